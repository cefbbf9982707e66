//! The clock's means over lines that no edge marks: in a pause of DE, or where no sync is probed.

use super::stats;
use crate::bus::{Place, Signal};
use crate::evidence::Ledger;
use crate::panel::Panel;
use crate::scan::{CycleSums, Opening, Piece, Stretch, by_stretch};

pub struct BlankLines {
    /// The clocks of the last marked line, or else of the shortest that the panel takes.
    length: i64,
    /// The frame and the first clock of the last line that began.
    origin: (Option<i64>, Option<i64>),
    /// Of the open line so far.
    sums: CycleSums,
}

impl BlankLines {
    pub fn new(panel: &Panel) -> Self {
        let length = panel.line_total().min.map_or(panel.width.into(), |clocks| clocks as i64);
        Self { length: length.max(panel.width.into()), origin: (None, None), sums: CycleSums::default() }
    }

    /// The pieces must come in the order of time.
    pub fn follow(&mut self, piece: &Piece, stretches: &[Stretch], ledger: &mut Ledger) {
        if piece.opening != Opening::Continues {
            self.sums = CycleSums::default();
        }
        let (first, _) = piece.whole_cycles();
        let cycles = piece.clock + first as i64..piece.clock + piece.cycles() as i64;
        for (stretch, clocks) in by_stretch(stretches, cycles) {
            self.note_origin(stretch);
            let mut from = clocks.start.max(stretch.line_start.map_or(i64::MIN, |start| start + self.length));
            while from < clocks.end {
                let to = clocks.end.min(from + self.length - self.sums.cycles);
                let [start, end] = [from, to].map(|clock| (clock - piece.clock) as usize);
                let Some((began, ended)) = piece.latch_tick(start).zip(piece.latch_tick(end)) else { return };
                let more =
                    CycleSums { cycles: to - from, ticks: ended - began, high: piece.high_time(start, end) };
                self.sums = self.sums + more;
                if self.sums.cycles == self.length {
                    let place = Place {
                        frame: stretch.frame,
                        ..Place::new(Signal::CK, ended - self.sums.ticks, ended)
                    };
                    stats::enter_means(std::mem::take(&mut self.sums), place, ledger);
                }
                from = to;
            }
        }
    }

    fn note_origin(&mut self, stretch: &Stretch) {
        let (frame, start) = std::mem::replace(&mut self.origin, (stretch.frame, stretch.line_start));
        if start != stretch.line_start {
            self.sums = CycleSums::default();
            if let Some((start, next)) = start.zip(stretch.line_start).filter(|_| frame == stretch.frame) {
                self.length = next - start;
            }
        }
    }
}
