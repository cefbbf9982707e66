//! Where in its frame and its line the recording starts. That is counted back from the marks that follow.

use super::Options;
use super::pass::Pass;
use crate::evidence::Doubt;
use crate::panel::Row;
use crate::scan::{LeadIn, Line, Placed, Scan};

/// What the first lines say of the one that the recording starts in.
#[derive(Debug, Default)]
pub struct FirstLines {
    /// The clock at which it ends, and whether DE pulses in it.
    cut: Option<(i64, bool)>,
    /// The clocks from the first pixel of a whole line to its end.
    room: Option<i64>,
}

impl FirstLines {
    pub fn line(&mut self, line: &Line) {
        self.cut.get_or_insert((line.span.to.at().clock, !line.de_pulses.is_empty()));
        if let Some((start, end)) = line.span.marks().filter(|_| self.room.is_none()) {
            let first_pixel = line.de_start.map(|de| de.clock);
            let in_window = line.first_clock.filter(|_| line.has_pixels).map(|first| start.clock + first);
            self.room = first_pixel.or(in_window).map(|first| end.clock - first);
        }
    }
}

impl Pass<'_> {
    /// Whether a scan for painting, which takes no readings, counts back from the first VSYNC as this one did.
    pub(super) fn fits_painting(&self, scan: &Scan) -> bool {
        let unknown = LeadIn { index: None, de_never_pauses: false, ..self.assumed.lead_in };
        self.lead_in(unknown, scan, true, Options { paints: true, ..Options::default() })
            == self.assumed.lead_in
    }

    /// Counts back from the first VSYNC, where that changes a result.
    pub(super) fn lead_in(&self, known: LeadIn, scan: &Scan, complete: bool, options: Options) -> LeadIn {
        if let Some(index) = self.first_line_by_de(scan).filter(|_| complete) {
            return LeadIn { index: Some(index), ..known };
        }
        let layout = scan.trackers[0].layout;
        let (Placed::Fixed, Some(size @ (_, height)), Some(cut)) =
            (layout.rows, layout.size, self.frames.first())
        else {
            return known;
        };
        let whole = self.frames.get(usize::from(cut.start().is_none())).filter(|_| cut.end().is_some());
        let Some(((next, total), first)) =
            whole.and_then(|next| Some((next, next.total?))).zip(cut.first_line)
        else {
            return known;
        };
        let index = total.value as i64 - if cut.start().is_some() { 0 } else { cut.lines };
        let de_never_pauses = next.de_lines >= next.lines;
        let troubled = |row| self.ledger.tally(row).violations + self.ledger.tally(row).undecided > 0;
        let has_doubt = options.judges
            && (self.has_unknown_pixels()
                || self.ledgers().any(|ledger| ledger.has_doubt(Doubt::UnknownPosition)));
        let mut known = known;
        if has_doubt && (complete || !de_never_pauses) && !layout.guessed {
            known.pixels = known.pixels.or(self.first_pixels(index - 1, first, de_never_pauses, size));
        }
        if cut.start().is_some() {
            return known;
        }
        let matters = index <= first
            || (options.paints && index < first + height)
            || (has_doubt && (complete || !de_never_pauses))
            || (complete
                && options.judges
                && de_never_pauses
                && [Row::DataSetup, Row::DataHold].into_iter().any(troubled));
        if matters { LeadIn { index: Some(index), de_never_pauses, ..known } } else { known }
    }

    /// The index of the first recorded line, if there is no whole frame to count back by, but DE marks as many
    /// lines in a row as the panel has, and then pauses. They are taken to be the panel's lines.
    fn first_line_by_de(&self, scan: &Scan) -> Option<i64> {
        let (layout, (cut, later)) = (scan.trackers[0].layout, self.frames.split_first()?);
        let ((_, height), (first, last)) = (layout.size?, cut.de_span?);
        let counts_back = cut.end().is_some() && later.first().is_some_and(|next| next.total.is_some());
        let marks_picture = cut.de_lines == height && last - first + 1 == height && cut.lines > height + 1;
        (layout.rows == Placed::Fixed && cut.start().is_none() && !counts_back && marks_picture)
            .then_some(cut.first_line? - (first - 1))
    }

    /// The clocks that latch the pixels of the cut first line, if it is like a whole one. It is line `index`.
    fn first_pixels(
        &self,
        index: i64,
        first_line: i64,
        de_never_pauses: bool,
        size: (i64, i64),
    ) -> Option<(i64, i64)> {
        let ((end, has_de), (width, height)) = (self.first_lines.cut?, size);
        let is_shown = (first_line..first_line + height).contains(&index) || (has_de && !de_never_pauses);
        let first = end - self.first_lines.room?;
        Some(if is_shown { (first, first + width) } else { (0, 0) })
    }
}
