//! Where in its frame and its line the recording starts. That is counted back from the marks that follow.

use crate::Result;
use crate::bus::{Bus, CONTROL};
use crate::panel::Panel;
use crate::scan::{Frame, Layout, LeadIn, Line, Placed, Record, Scan, ScanAssumptions, Timeline};

/// Follows the syncs through the first two frames, if the panel counts its lines from VSYNC.
pub fn find(
    bus: &Bus,
    panel: Option<&Panel>,
    timeline: &Timeline,
    assumed: ScanAssumptions,
) -> Result<LeadIn> {
    let mut scan = Scan::new(bus, panel, timeline, assumed);
    scan.trackers.truncate(1);
    let layout = scan.trackers[0].layout;
    let mut start = Start::default();
    if layout.rows == Placed::Fixed && layout.origin.is_some() {
        scan.run_until(CONTROL, bus.window, |scan, _| {
            scan.trackers[0].records.drain(..).for_each(|record| start.take(record));
            start.is_complete()
        })?;
    }
    let by_de = start.first_line_by_de(layout).map(|index| LeadIn { index: Some(index), ..assumed.lead_in });
    Ok(by_de.or_else(|| start.counted_back(layout, assumed.lead_in)).unwrap_or(assumed.lead_in))
}

/// The first lines and frames of a recording.
#[derive(Debug, Default)]
struct Start {
    frames: Vec<Frame>,
    /// The clock at which the line ends that the recording starts in, and whether DE pulses in it.
    cut_line: Option<(i64, bool)>,
    /// The clocks from the first pixel of a whole line to its end.
    clocks_from_first_pixel: Option<i64>,
}

impl Start {
    fn is_complete(&self) -> bool {
        self.frames.len() == 2
    }

    fn take(&mut self, record: Record) {
        match record {
            _ if self.is_complete() => {}
            Record::Line(line) => self.line(&line),
            Record::Frame(frame) => self.frames.push(*frame),
        }
    }

    fn line(&mut self, line: &Line) {
        self.cut_line.get_or_insert((line.span.to.at().clock, !line.de_pulses.is_empty()));
        if let Some((start, end)) = line.span.marks().filter(|_| self.clocks_from_first_pixel.is_none()) {
            let first_pixel = line.de_start.map(|de| de.clock);
            let in_window = line.first_clock.map(|first| start.clock + first);
            self.clocks_from_first_pixel =
                first_pixel.or(in_window.filter(|_| line.shown == Some(true))).map(|first| end.clock - first);
        }
    }

    /// Counts back from the first VSYNC, as if the cut frame were as long as the whole one after it.
    fn counted_back(&self, layout: Layout, known: LeadIn) -> Option<LeadIn> {
        let cut = self.frames.first().filter(|cut| cut.end().is_some())?;
        let whole = if cut.start().is_some() { cut } else { self.frames.get(1)? };
        let (total, first_line, (width, height)) = (whole.total?.value as i64, cut.first_line?, layout.size?);
        let index = if cut.start().is_some() { total } else { total - cut.lines };
        let de_never_pauses = whole.de_lines >= whole.lines;
        let pixels = self.cut_line.zip(self.clocks_from_first_pixel).filter(|_| !layout.guessed).map(
            |((end, has_de), room)| {
                let is_shown =
                    (first_line..first_line + height).contains(&(index - 1)) || (has_de && !de_never_pauses);
                if is_shown { (end - room, end - room + width) } else { (0, 0) }
            },
        );
        Some(if cut.start().is_some() {
            LeadIn { pixels, ..known }
        } else {
            LeadIn { index: Some(index), pixels, de_never_pauses, ..known }
        })
    }

    /// The index of the first recorded line, if there is no whole frame to count back by, but DE marks as many
    /// lines in a row as the panel has, and then pauses. They are taken to be the panel's lines.
    fn first_line_by_de(&self, layout: Layout) -> Option<i64> {
        let (cut, later) = self.frames.split_first()?;
        let ((_, height), (first, last)) = (layout.size?, cut.de_span?);
        let counts_back = cut.end().is_some() && later.first().is_some_and(|next| next.total.is_some());
        let marks_picture = cut.de_lines == height && last - first + 1 == height && cut.lines > height + 1;
        (cut.start().is_none() && !counts_back && marks_picture).then_some(cut.first_line? - (first - 1))
    }
}
