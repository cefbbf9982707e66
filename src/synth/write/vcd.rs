//! Value change dumps (IEEE 1364, section 18), with one scalar per channel.

use std::io::{self, BufWriter, Write};

use super::{Scale, cannot_write, every_channel, spell_rate, timing};
use crate::capture::{Block, Channel, Ratio, Source};
use crate::{Job, Result};

/// Writes a `.vcd` file. A capture that starts before time 0 is moved to start there.
pub fn write_vcd(source: &dyn Source, rate: Option<f64>, out: impl Write + Send, job: &Job) -> Result<()> {
    let channels = &source.header().channels;
    let lanes = every_channel(source.header(), u64::BITS)?;
    let (tick, rate) = timing(source.header(), rate)?;
    let decimals = decimals(tick);
    let mut dump = Dump {
        out: BufWriter::with_capacity(1 << 16, out),
        scale: Scale::new(tick, Ratio { num: 10u128.pow(decimals), den: 1 })?,
        channels: lanes.iter().map(|lane| 1 << lane.bit).sum(),
        origin: 0,
        last: None,
    };
    dump.declare(channels, rate, decimals).map_err(cannot_write)?;
    let tail = source.read(&lanes, i64::MIN, &mut |batch| {
        let mut entries = batch.blocks.iter().flat_map(Block::entries);
        entries.try_for_each(|entry| dump.change(entry)).map_err(cannot_write)?;
        job.advance(batch.progress)
    })?;
    dump.finish(tail.end).map_err(cannot_write)
}

/// The decimal places of a second that hold a tick exactly, or else to one part in a thousand.
fn decimals(tick: Ratio) -> u32 {
    let suffices = |places: &u32| {
        let scaled = tick.num * 10u128.pow(*places);
        scaled.is_multiple_of(tick.den) || scaled / tick.den >= 1000
    };
    (0..15).find(suffices).unwrap_or(15)
}

/// The identifier of a channel. Letters come first, because simple readers trip over `#` and `$`.
fn code(channel: usize) -> u8 {
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!%&()*+,-./:"[channel]
}

/// A name as one token.
fn token(name: &str) -> String {
    let name = name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    if name.is_empty() || name.starts_with('$') { format!("_{name}") } else { name }
}

struct Dump<W: Write> {
    out: BufWriter<W>,
    scale: Scale,
    channels: u64,
    origin: i64,
    /// The last entry written.
    last: Option<(i64, u64, u64)>,
}

impl<W: Write> Dump<W> {
    fn declare(&mut self, channels: &[Channel], rate: Option<Ratio>, decimals: u32) -> io::Result<()> {
        writeln!(self.out, "$version dotclock {} $end", env!("CARGO_PKG_VERSION"))?;
        if let Some(rate) = rate {
            // libsigrok's wording: the only convention by which a dump says that it was sampled.
            let (count, rate) = (channels.len(), spell_rate(rate));
            writeln!(self.out, "$comment Acquisition with {count}/{count} channels at {rate} $end")?;
        }
        let thousands = decimals.div_ceil(3);
        let unit = ["s", "ms", "us", "ns", "ps", "fs"][thousands as usize];
        writeln!(self.out, "$timescale {} {unit} $end", 10u32.pow(3 * thousands - decimals))?;
        let numbered: Vec<_> = channels.iter().enumerate().collect();
        for group in numbered.chunk_by(|(_, a), (_, b)| a.scope == b.scope) {
            let scope = &group[0].1.scope;
            writeln!(
                self.out,
                "$scope module {} $end",
                token(if scope.is_empty() { "capture" } else { scope })
            )?;
            for &(index, channel) in group {
                let code = code(channel.alias_of.unwrap_or(index)) as char;
                writeln!(self.out, "$var wire 1 {code} {} $end", token(&channel.name))?;
                if channel.alias_of.is_some() {
                    self.channels &= !(1 << index);
                }
            }
            writeln!(self.out, "$upscope $end")?;
        }
        writeln!(self.out, "$enddefinitions $end")
    }

    fn change(&mut self, entry @ (tick, levels, unknown): (i64, u64, u64)) -> io::Result<()> {
        let mut changed = self.channels;
        match self.last {
            Some((_, old_levels, old_unknown)) => changed &= (levels ^ old_levels) | (unknown ^ old_unknown),
            None => self.origin = tick.min(0),
        }
        if changed == 0 {
            return Ok(());
        }
        self.last = Some(entry);
        self.stamp(tick)?;
        while changed != 0 {
            let bit = changed.trailing_zeros();
            let value = if unknown >> bit & 1 == 1 { b'x' } else { b'0' + (levels >> bit & 1) as u8 };
            self.out.write_all(&[value, code(bit as usize), b'\n'])?;
            changed &= changed - 1;
        }
        Ok(())
    }

    fn stamp(&mut self, tick: i64) -> io::Result<()> {
        writeln!(self.out, "#{}", self.scale.apply(tick - self.origin))
    }

    fn finish(mut self, end: i64) -> io::Result<()> {
        if self.last.is_some_and(|(tick, ..)| tick < end) {
            self.stamp(end)?;
        }
        self.out.flush()
    }
}
