//! Memory files for Verilog's `$readmemh` (IEEE 1364, section 17.2.9), with a word for each latching edge.

use std::io::{BufWriter, Write};

use super::cannot_write;
use crate::bus::{Edge, Signal};
use crate::capture::{Block, Lane, Source};
use crate::{Error, Job, Result};

const HEADING: &str = "// One word a clock: {DE, VSYNC, HSYNC, R[7:0], G[7:0], B[7:0]}";
/// CK is read into the bit above the word.
const CLOCK_BIT: u32 = 27;

/// Writes a `.mem` file. `wires` has the wire of each channel, and a colour has `depth` of them.
pub fn write_mem(
    source: &dyn Source,
    wires: &[Signal],
    depth: u32,
    latch: Edge,
    out: impl Write + Send,
    job: &Job,
) -> Result<()> {
    if !wires.contains(&Signal::CK) {
        return Err(Error::Usage(
            "a .mem file has a word for each clock, but CK is not probed. Probe it.".into(),
        ));
    }
    let lane = |(channel, &wire)| Some(Lane { channel, bit: bit_of(wire, depth)? });
    let lanes: Vec<Lane> = wires.iter().enumerate().filter_map(lane).collect();
    let is_after_latching_edge = |levels: u64| (levels >> CLOCK_BIT == 1) == (latch == Edge::Rising);
    let mut out = BufWriter::with_capacity(1 << 16, out);
    writeln!(out, "{HEADING}").map_err(cannot_write)?;
    let mut last = None;
    source.read(&lanes, i64::MIN, &mut |batch| {
        for (_, levels, _) in batch.blocks.iter().flat_map(Block::entries) {
            // A wire that changes together with the edge is latched with its old level.
            if let Some(before) = last.replace(levels)
                && is_after_latching_edge(levels)
                && !is_after_latching_edge(before)
            {
                writeln!(out, "{:07x}", before & !(1 << CLOCK_BIT)).map_err(cannot_write)?;
            }
        }
        job.advance(batch.progress)
    })?;
    out.flush().map_err(cannot_write)
}

/// Each colour has a byte, with its highest wire at the top.
fn bit_of(wire: Signal, depth: u32) -> Option<u32> {
    match wire {
        Signal::CK => Some(CLOCK_BIT),
        Signal::DE => Some(26),
        Signal::VSYNC => Some(25),
        Signal::HSYNC => Some(24),
        _ => wire.colour_bit().and_then(|(colour, bit)| ((24 - 8 * colour + bit) as u32).checked_sub(depth)),
    }
}
