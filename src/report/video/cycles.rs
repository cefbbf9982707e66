//! A record for each latching edge, and the time of each pixel.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::span::cycles_within;
use super::{FrameInfo, Selection, Video};
use crate::Result;
use crate::bus::{Bus, CONTROL, Clock, DATA, Edge, Signal, TickLength, VIDEO};
use crate::panel::Panel;
use crate::scan::{Piece, Stretch, by_stretch, overlap};

/// A cycle's fields, packed as [`Video::CYCLE_FIELDS`] lists them.
pub type CycleRecord = [u8; 51];

impl Video {
    /// The name and the `NumPy` type of each field. A count that is not known is -1, and a time NaN.
    pub const CYCLE_FIELDS: [(&str, &str); 15] = [
        ("time_s", "<f8"),
        ("frame", "<i4"),
        ("line", "<i4"),
        ("clock", "<i4"),
        ("x", "<i4"),
        ("y", "<i4"),
        ("r", "u1"),
        ("g", "u1"),
        ("b", "u1"),
        ("hsync", "?"),
        ("vsync", "?"),
        ("de", "?"),
        ("unknown", "?"),
        ("period_ns", "<f8"),
        ("high_ns", "<f8"),
    ];

    /// Writes the selected cycles into `records`, as far as they fit, and returns how many there are.
    ///
    /// The caller owns the memory, so that the result is never copied.
    pub fn cycles(
        &self,
        bus: &Bus,
        panel: Option<&Panel>,
        selection: Selection,
        records: &mut [CycleRecord],
    ) -> Result<usize> {
        let (ticks, writer, mut count) = (self.span(selection)?.latches, Writer::new(self, bus), 0);
        self.walk(bus, panel, VIDEO, &ticks, |pieces, stretches| {
            let (mut free, mut shares, mut closed) = (records.get_mut(count..), Vec::new(), Vec::new());
            for piece in pieces {
                // The piece ends the cycle that an earlier one began.
                if piece.cycles() > 0 && piece.latch_tick(0).is_some_and(|tick| ticks.contains(&tick)) {
                    closed.push((count - 1, piece));
                }
                let cycles = cycles_within(piece, &ticks);
                count += cycles.len();
                let (share, rest) = free.and_then(|free| free.split_at_mut_checked(cycles.len())).unzip();
                shares.extend(share.map(|share| (piece, cycles, share)));
                free = rest;
            }
            shares.into_par_iter().for_each(|(piece, cycles, share)| {
                writer.write(piece, stretches, &cycles, share);
            });
            for (index, piece) in closed {
                if let Some(record) = records.get_mut(index) {
                    writer.write_lengths(piece, 0, record);
                }
            }
        })?;
        Ok(count)
    }

    /// When each pixel of `self.frames[position]` was latched, in seconds; NaN if it was not, or without a rate.
    ///
    /// As in [`Self::paint`], the frame's view is not applied.
    pub fn pixel_times(&self, bus: &Bus, panel: Option<&Panel>, position: usize) -> Result<Array2<f64>> {
        let frame = self.frame_at(position)?;
        frame.require_sane_size()?;
        let ticks = frame.record.id + 1..frame.painted_until();
        let mut times = Array2::from_elem((frame.height, frame.width), f64::NAN);
        self.walk(bus, panel, CONTROL, &ticks, |pieces, stretches| {
            for piece in pieces {
                for (stretch, clocks) in
                    by_stretch(stretches, clocks_of(piece, &cycles_within(piece, &ticks)))
                {
                    let Some((y, pixels)) = frame.row_of(stretch) else { continue };
                    for clock in overlap(&clocks, &pixels) {
                        let tick = piece.latch_tick((clock - piece.clock) as usize);
                        times[(y as usize, (clock - pixels.start) as usize)] =
                            tick.and_then(|tick| self.time.seconds(tick)).unwrap_or(f64::NAN);
                    }
                }
            }
        })?;
        Ok(times)
    }

    /// Gives NaN unless the capture shows when things happen within a cycle.
    pub(super) fn ns_within_cycle(&self, bus: &Bus) -> TickLength {
        let measured = bus.clock == Clock::Probed && !self.time.clocked;
        self.time.tick_length(if measured { 1e9 } else { f64::NAN })
    }
}

impl FrameInfo {
    /// The row of this frame that `stretch` fills, and the clocks that latch its pixels.
    fn row_of(&self, stretch: &Stretch) -> Option<(i64, Range<i64>)> {
        let y = self.first_row + stretch.row.filter(|_| stretch.frame == Some(self.record.id))?;
        let Range { start, end } = stretch.pixels;
        (0..self.height as i64).contains(&y).then(|| (y, start..end.min(start + self.width as i64)))
    }
}

fn clocks_of(piece: &Piece, cycles: &Range<usize>) -> Range<i64> {
    piece.clock + cycles.start as i64..piece.clock + cycles.end as i64
}

struct Writer<'a> {
    video: &'a Video,
    seconds: TickLength,
    ns: TickLength,
    /// The wires that are read from the capture, and the pins that are tied high.
    free: u32,
    tied_high: u32,
}

impl<'a> Writer<'a> {
    fn new(video: &'a Video, bus: &Bus) -> Self {
        let (tied, _) = bus.wiring.tied_data();
        Self {
            video,
            seconds: video.time.tick_length(1.0),
            ns: video.ns_within_cycle(bus),
            free: !tied as u32,
            tied_high: (bus.wiring.tied_high() & VIDEO) as u32,
        }
    }

    fn write(
        &self,
        piece: &Piece,
        stretches: &[Stretch],
        cycles: &Range<usize>,
        records: &mut [CycleRecord],
    ) {
        let wanted = clocks_of(piece, cycles);
        let mut latched = piece.latched();
        let (mut until, mut word) = (i64::MIN, [0; 7]);
        for (stretch, clocks) in by_stretch(stretches, wanted.clone()) {
            let mut position = Position::new(self.video, stretch, i64::MIN);
            for clock in clocks {
                while until <= clock
                    && let Some((clocks, levels, unknown)) = latched.next()
                {
                    (until, word) = (clocks.end, self.word(levels, unknown));
                }
                let (cycle, record) =
                    ((clock - piece.clock) as usize, &mut records[(clock - wanted.start) as usize]);
                let tick = piece.latch_tick(cycle).unwrap_or_default();
                if tick > position.until {
                    position = Position::new(self.video, stretch, tick);
                }
                record[..8].copy_from_slice(&self.seconds.times(tick).to_le_bytes());
                record[8..28].copy_from_slice(position.at(clock).map(i32::to_le_bytes).as_flattened());
                record[28..35].copy_from_slice(&word);
                self.write_lengths(piece, cycle, record);
            }
        }
    }

    /// The fields from `r` to `unknown`.
    fn word(&self, levels: u32, unknown: u32) -> [u8; 7] {
        let levels = levels & self.free | self.tied_high;
        let [r, g, b, _] = (levels >> Signal::data(0, 0).index()).to_le_bytes();
        let [hsync, vsync, de] =
            [Signal::HSYNC, Signal::VSYNC, Signal::DE].map(|wire| u8::from(wire.is_in(levels.into())));
        [r, g, b, hsync, vsync, de, u8::from(unknown & self.free & DATA as u32 != 0)]
    }

    #[inline]
    fn write_lengths(&self, piece: &Piece, cycle: usize, record: &mut CycleRecord) {
        let lengths = piece.latch_tick(cycle).zip(piece.latch_tick(cycle + 1)).map(|(start, end)| {
            let middle = piece.middle_tick(cycle);
            let high = if piece.latch == Edge::Rising { middle - start } else { end - middle };
            [self.ns.times(end - start), self.ns.times(high)]
        });
        record[35..].copy_from_slice(lengths.unwrap_or([f64::NAN; 2]).map(f64::to_le_bytes).as_flattened());
    }
}

/// Where the clocks of one stretch are in the video.
struct Position {
    /// The last tick before another frame, or none, takes over.
    until: i64,
    frame: i32,
    line: i32,
    line_start: Option<i64>,
    y: i32,
    pixels: Range<i64>,
    /// The last column, if the panel mirrors the picture.
    mirror: Option<i64>,
}

impl Position {
    /// The frame goes by `tick`, as a selection does, even where a DE pulse lasts from one frame into the next.
    fn new(video: &Video, stretch: &Stretch, tick: i64) -> Self {
        let (begun, later) =
            video.frames.split_at(video.frames.partition_point(|frame| frame.record.id < tick));
        let frame = begun.last().filter(|frame| tick <= frame.record.until);
        let next = later.first().map_or(i64::MAX, |next| next.record.id);
        let row = frame.and_then(|frame| {
            let (y, pixels) = frame.row_of(stretch)?;
            Some((if frame.view.flip { frame.height as i64 - 1 - y } else { y }, pixels))
        });
        let (y, pixels) = row.unwrap_or((-1, 0..0));
        Self {
            until: frame.map_or(next, |frame| frame.record.until),
            frame: frame.and_then(|frame| frame.number).map_or(-1, |number| number as i32),
            line: stretch
                .line
                .filter(|_| frame.is_none_or(FrameInfo::numbers_lines))
                .map_or(-1, |line| line as i32),
            line_start: stretch.line_start,
            y: y as i32,
            pixels,
            mirror: frame.filter(|frame| frame.view.mirror).map(|frame| frame.width as i64 - 1),
        }
    }

    /// The fields from `frame` to `y`.
    #[inline]
    fn at(&self, clock: i64) -> [i32; 5] {
        let in_line = self.line_start.and_then(|start| i32::try_from(clock - start).ok()).unwrap_or(-1);
        let sent = clock - self.pixels.start;
        let x = self.mirror.map_or(sent, |last| last - sent) as i32;
        let (x, y) = if self.pixels.contains(&clock) { (x, self.y) } else { (-1, -1) };
        [self.frame, self.line, in_line, x, y]
    }
}
