//! Puts the latched words where the tracker says that they belong.

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::{Piece, Stretch, by_stretch, overlap};
use crate::Result;
use crate::bus::{DATA, Time};

/// A painted pixel is a word with each data wire at its signal's bit, and these flags below them.
pub mod pixel {
    /// The pixel was latched within the capture.
    pub const PAINTED: u32 = 1;
    /// A wire changed so near the latching edge that either value may have been latched.
    pub const UNDECIDED: u32 = 2;
    /// Setup or hold was not shown to be met.
    pub const AT_RISK: u32 = 4;
    /// A wire was `x` or `z`.
    pub const UNKNOWN: u32 = 8;
}
use pixel::{AT_RISK, PAINTED, UNDECIDED, UNKNOWN};

/// A frame to paint: its id, its height and width, and the row at which its first line goes.
pub type Canvas = (i64, (usize, usize), i64);

pub struct Painter<'a> {
    time: Time,
    /// A setup or a hold of fewer ticks puts the pixel at risk.
    safe: [i64; 2],
    /// The data pins that are tied, and those of them that are tied high.
    tied: (u64, u64),
    /// The frames still to come, in order.
    wanted: &'a [Canvas],
    pixels: Option<Array2<u32>>,
}

impl<'a> Painter<'a> {
    /// `limits` are the least setup and hold, in ns.
    pub fn new(time: Time, limits: [Option<f64>; 2], tied: (u64, u64), wanted: &'a [Canvas]) -> Self {
        let ticks = |ns: f64| (time.ticks(ns) + time.between_wires() - 1e-6).ceil() as i64;
        let safe = limits.map(|limit| limit.filter(|_| time.is_known() && !time.clocked).map_or(0, ticks));
        Self { time, safe, tied, wanted, pixels: None }
    }

    /// Paints `pieces`, and hands each frame that they finish to `deliver`.
    pub fn paint(
        &mut self,
        pieces: &[Piece],
        stretches: &[Stretch],
        deliver: &mut impl FnMut(Array2<u32>) -> Result<()>,
    ) -> Result<()> {
        let latched: Vec<Vec<u32>> = pieces.par_iter().map(|piece| self.words(piece)).collect();
        for (piece, words) in pieces.iter().zip(latched) {
            for (stretch, clocks) in by_stretch(stretches, piece.clock..piece.clock + words.len() as i64) {
                let Some((frame, row)) = stretch.frame.zip(stretch.row) else { continue };
                self.finish_before(frame, deliver)?;
                let Some(&(_, size, first_row)) = self.wanted.first().filter(|canvas| canvas.0 == frame)
                else {
                    continue;
                };
                let start = stretch.pixels.start;
                let clocks = overlap(&clocks, &(start..stretch.pixels.end.min(start + size.1 as i64)));
                if clocks.is_empty() || !(0..size.0 as i64).contains(&(first_row + row)) {
                    continue;
                }
                let pixels = self.pixels.get_or_insert_with(|| Array2::zeros(size));
                let mut target = pixels.row_mut((first_row + row) as usize);
                target.slice_axis_inplace(
                    Axis(0),
                    ((clocks.start - start) as usize..(clocks.end - start) as usize).into(),
                );
                for (pixel, word) in target.iter_mut().zip(&words[(clocks.start - piece.clock) as usize..]) {
                    *pixel |= word;
                }
            }
        }
        Ok(())
    }

    /// Delivers the wanted frames that begin before tick `frame`.
    pub fn finish_before(
        &mut self,
        frame: i64,
        deliver: &mut impl FnMut(Array2<u32>) -> Result<()>,
    ) -> Result<()> {
        while let Some((canvas, rest)) = self.wanted.split_first().filter(|(canvas, _)| canvas.0 < frame) {
            self.wanted = rest;
            deliver(self.pixels.take().unwrap_or_else(|| Array2::zeros(canvas.1)))?;
        }
        Ok(())
    }

    /// A word for each latching edge. The first edge was the previous piece's, and gets only flags.
    fn words(&self, piece: &Piece) -> Vec<u32> {
        let mut words = vec![0; piece.cycles() + 1];
        let (free, fixed) = ((DATA & !self.tied.0) as u32, self.tied.1 as u32 | PAINTED);
        for (clocks, levels, unknown) in piece.latched() {
            let word = levels & free | fixed | if unknown & free == 0 { 0 } else { UNKNOWN };
            words[(clocks.start - piece.clock) as usize..(clocks.end - piece.clock) as usize].fill(word);
        }
        let flags = |ticks: i64, safe: i64| {
            (u32::from(self.time.order_unknown(ticks)) * UNDECIDED) | (u32::from(ticks < safe) * AT_RISK)
        };
        for change in
            piece.carried.iter().chain(&piece.changes).filter(|change| change.flips & DATA as u32 != 0)
        {
            let cycle = change.cycle as usize;
            if let Some(latch) = piece.latch_tick(cycle) {
                words[cycle] |= flags(change.tick - latch, self.safe[1]);
            }
            if let Some(latch) = piece.latch_tick(cycle + 1) {
                words[cycle + 1] |= flags(latch - change.tick, self.safe[0]);
            }
        }
        words
    }
}
