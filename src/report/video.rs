//! The frames of a capture: one pass finds where they are, and each is painted on demand.

mod changes;
mod cycles;
mod span;
mod violations;

use std::ops::Range;

use ndarray::Array2;
use serde::Serialize;

pub use self::span::Selection;
pub use self::violations::Violations;
use super::{Remark, Summary};
use crate::bus::{Bus, CONTROL, Clock, DATA, Place, Signal, Ticks, Time, VIDEO};
use crate::judge::Located;
use crate::measure::{LineTiming, Measurement, Options, SideWires, measure};
use crate::panel::{Panel, Row};
use crate::scan::{Frame, Painter, Placed, ScanAssumptions, Timeline, View};
use crate::{Error, Result, WiringProblem};

/// The most pixels in a frame: 8192 by 8192.
const MOST_PIXELS: usize = 1 << 26;

/// Where a frame is in its capture.
#[derive(Debug, Clone, Serialize)]
pub struct FrameInfo {
    /// Its number among the whole frames. A cut-off frame has none.
    pub number: Option<usize>,
    pub start_s: Option<f64>,
    pub end_s: Option<f64>,
    /// From its start to the next frame's, where both were recorded.
    pub period_s: Option<f64>,
    pub total_lines: Option<f64>,
    /// Whether it is known which of the picture's lines were captured.
    pub placed: bool,
    /// Whether the frame's start was recorded, so that its lines are counted from there.
    pub has_start: bool,
    pub height: usize,
    pub width: usize,
    pub view: View,
    #[serde(skip)]
    first_row: i64,
    #[serde(skip)]
    record: Frame,
}

impl FrameInfo {
    /// Lines that are counted from the first DE pulse have no number if that was not recorded.
    fn numbers_lines(&self) -> bool {
        self.first_row == 0
    }

    /// The frame's last line may reach into the next frame, but not beyond this tick.
    fn painted_until(&self) -> i64 {
        self.record.until.saturating_add(2 * self.record.line_ticks.unwrap_or(1))
    }

    fn require_sane_size(&self) -> Result<()> {
        let Self { width, height, .. } = *self;
        if height.saturating_mul(width) > MOST_PIXELS {
            return Err(Error::Wiring(format!(
                "a frame of {width}x{height} is more than 8192x8192. Check which channels carry the syncs."
            )));
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Video {
    /// The whole and the cut-off frames, in order.
    pub frames: Vec<FrameInfo>,
    /// The bits of each colour.
    pub depth: [usize; 3],
    /// The signals whose levels were recorded, and the data pins that are painted at the level they are tied to.
    pub probed: u64,
    pub tied: u64,
    #[serde(skip)]
    assumed: ScanAssumptions,
    #[serde(skip)]
    timeline: Timeline,
    #[serde(skip)]
    time: Time,
    /// The ticks of the capture.
    #[serde(skip)]
    ticks: Range<i64>,
    /// Every frame, also those without a picture.
    #[serde(skip)]
    records: Vec<Frame>,
    /// The latching edges in the capture.
    #[serde(skip)]
    clocks: i64,
}

/// Finds the frames that `panel` would show; without one, those that DE marks, or the whole raster.
pub fn decode(bus: &Bus, panel: Option<&Panel>) -> Result<(Video, Summary)> {
    bus.require(CONTROL)?;
    bus.store(&[])?;
    let timeline = timeline(bus, panel)?;
    let measured = measure(bus, panel, &timeline, Options::default())?;
    let video = Video::new(bus, panel, &measured, &timeline);
    let mut summary = Summary::new(bus, panel, &measured, &video)?;
    if video.probed & DATA == 0 {
        summary.warnings.insert(0, Remark::NoDataWired);
    }
    Ok((video, summary))
}

fn timeline(bus: &Bus, panel: Option<&Panel>) -> Result<Timeline> {
    panel.map_or(Ok(Timeline::default()), |panel| Ok(SideWires::measure(bus, panel)?.timeline))
}

impl Video {
    /// The names of the columns of [`Self::lines`], after `frame`.
    pub const LINE_COLUMNS: [&str; 8] = LineTiming::COLUMNS;

    pub(crate) fn new(bus: &Bus, panel: Option<&Panel>, measured: &Measurement, timeline: &Timeline) -> Self {
        let (time, by_de) = (bus.time, measured.layout.rows == Placed::WhileDe);
        let usual = measured.frames.iter().find(|frame| frame.has_both_ends()).map(|frame| frame.rows);
        let height = panel.map(|panel| i64::from(panel.height));
        let (mut frames, mut number) = (Vec::new(), 0..);
        for frame in measured.frames.iter().filter(|frame| frame.rows > 0) {
            let start_seen = frame.start().is_some() || (by_de && frame.de_paused_before);
            let end_seen = frame.end().is_some() || (by_de && frame.de_paused_after);
            let fits = start_seen || !by_de || frame.de_lines == frame.rows;
            let whole = (start_seen && end_seen) || (fits && height.or(usual) == Some(frame.full_rows));
            frames.push(FrameInfo {
                number: if whole { number.next() } else { None },
                start_s: time.seconds(frame.id),
                end_s: time.seconds(frame.until),
                period_s: time.seconds(frame.until - frame.id).filter(|_| frame.has_both_ends()),
                total_lines: frame.total.map(|total| total.value),
                has_start: start_seen,
                placed: whole || start_seen || end_seen || !by_de,
                height: height.unwrap_or(frame.rows) as usize,
                width: panel.map_or(frame.width as usize, |panel| panel.width as usize),
                view: timeline.at(frame.id).map(|settings| settings.view).unwrap_or_default(),
                first_row: match height {
                    Some(height) if by_de && !start_seen && end_seen => height - frame.rows,
                    _ => 0,
                },
                record: frame.clone(),
            });
        }
        let (assumed, timeline) = (measured.assumed, timeline.clone());
        let (tied, _) = bus.wiring.tied_data();
        Self {
            frames,
            depth: bus.wiring.depth,
            probed: bus.wiring.probed() & !tied,
            tied,
            assumed,
            timeline,
            time,
            ticks: measured.extent.start..measured.extent.end + 1,
            records: measured.frames.clone(),
            clocks: measured.edge_counts[Signal::CK.index()].div_ceil(2) as i64,
        }
    }

    pub fn whole_frames(&self) -> usize {
        self.frames.iter().filter(|frame| frame.number.is_some()).count()
    }

    pub(super) fn position(&self, id: i64) -> Option<usize> {
        self.frames.binary_search_by_key(&id, |frame| frame.record.id).ok()
    }

    fn find(&self, id: Option<i64>) -> Option<&FrameInfo> {
        self.frames.get(self.position(id?)?)
    }

    fn frame_at(&self, position: usize) -> Result<&FrameInfo> {
        let missing =
            || Error::Usage(format!("there is no frame {position} among these {}.", self.frames.len()));
        self.frames.get(position).ok_or_else(missing)
    }

    pub(crate) fn locate(&self, bus: &Bus, place: Place) -> Located {
        let colour = |signal: &Signal| signal.colour_bit().map(|(colour, _)| colour);
        let moved =
            place.signal.filter(|signal| bus.wiring.aligned.iter().any(|pin| colour(pin) == colour(signal)));
        let channel = moved.and_then(|signal| bus.wiring.channels.get(&signal));
        let frame = self.find(place.frame);
        let line = place.line.filter(|_| frame.is_none_or(FrameInfo::numbers_lines));
        let (time_s, end_s) = (self.time.seconds(place.tick), self.time.seconds(place.end));
        Located {
            time_s,
            end_s,
            signal: place.signal,
            frame: frame.and_then(|frame| frame.number),
            line,
            value: None,
            channel: channel.map(|&channel| bus.channels.labels[channel].clone()),
        }
    }

    /// Paints `self.frames[range]`, reading only their part of the capture.
    ///
    /// [`super::pixel`] says what a pixel holds. The frame's [`View`] is not applied.
    pub fn paint(
        &self,
        bus: &Bus,
        panel: Option<&Panel>,
        range: Range<usize>,
        mut deliver: impl FnMut(Array2<u32>) -> Result<()> + Send,
    ) -> Result<()> {
        let frames = self.frames.get(range).unwrap_or_default();
        let (Some(first), Some(last)) = (frames.first(), frames.last()) else { return Ok(()) };
        self.require_clock(bus)?;
        frames.iter().try_for_each(FrameInfo::require_sane_size)?;
        let window = Ticks::between(first.record.resume, last.painted_until().min(bus.window.end));
        let wanted: Vec<_> = frames
            .iter()
            .map(|frame| (frame.record.id, (frame.height, frame.width), frame.first_row))
            .collect();
        let limits = Row::timing_of(Signal::data(0, 0))
            .map(|row| panel.and_then(|panel| panel.min(row)).filter(|_| bus.clock == Clock::Probed));
        let mut painter = Painter::new(self.time, limits, bus.wiring.tied_data(), &wanted);
        self.rescan(bus, panel, Some(&first.record))?.run(VIDEO, window, |scan, pieces| {
            scan.trackers[0].records.clear();
            painter.paint(pieces, &scan.trackers[0].stretches, &mut deliver)
        })?;
        painter.finish_before(i64::MAX, &mut deliver)
    }

    fn require_clock(&self, bus: &Bus) -> Result<()> {
        let problem = match bus.clock {
            _ if self.assumed.has_clock() => return Ok(()),
            Clock::Absent => WiringProblem::ClockNotProbed,
            _ if self.assumed.aliased => WiringProblem::ClockUndersampled,
            _ => WiringProblem::ClockFlat,
        };
        Err(Error::NeedsOption(problem))
    }

    /// A row for each whole line: the number of its frame, then [`Self::LINE_COLUMNS`]. NaN is unknown.
    pub fn lines(&self, bus: &Bus, panel: Option<&Panel>) -> Result<Array2<f64>> {
        bus.store(&[])?;
        let lines = measure(bus, panel, &self.timeline, Options { keeps_lines: true, judges: false })?.lines;
        Ok(Array2::from_shape_fn((lines.len(), 1 + Self::LINE_COLUMNS.len()), |(row, column)| match column {
            0 => self
                .find(lines[row].frame)
                .and_then(|frame| frame.number)
                .map_or(f64::NAN, |number| number as f64),
            _ => lines[row].values[column - 1],
        }))
    }
}
