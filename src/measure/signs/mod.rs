//! Signs of a fault in the picture that need no expected picture. They decide no verdict.
//!
//! Painting a frame costs about as much as judging it. So the pass compares each frame with the one before it as
//! runs of colour, and the Python package paints only the frames that are pointed out here.

mod latched;
mod offset;
mod runs;

use serde::Serialize;

use self::latched::Latched;
use self::offset::DataOffset;
use self::runs::Runs;
use crate::scan::{Layout, Opening, Piece, Stretch, by_stretch, overlap};

const MOST_SUSPECTS: usize = 4;

#[derive(Debug, Clone, Default, Serialize)]
pub struct PictureSigns<Frame> {
    /// The first few frames that look like the one before them, slipped or with blocks exchanged.
    pub suspects: Vec<Frame>,
    /// The clocks by which each line's data comes after DE, or before it if negative.
    pub data_offset: Option<i64>,
    /// The data wires that change within the first whole frame.
    pub changing: u32,
}

/// Follows the latched data through the pieces, in the order of time. It holds two frames.
pub struct Watcher {
    width: i64,
    height: i64,
    /// The frame that is being sent, what it holds so far, and the last whole frame.
    frame: Option<i64>,
    current: Runs,
    previous: Runs,
    has_whole_frame: bool,
    /// The latest part of the blanking.
    blanking: Runs,
    /// The data at the last latching edge.
    levels: u32,
    /// Only where DE places the pixels.
    offset: Option<DataOffset>,
    signs: PictureSigns<i64>,
}

impl Watcher {
    /// `None` unless the layout says where the pixels are.
    pub fn new(layout: Layout) -> Option<Self> {
        let (width, height) = layout.size.filter(|_| !layout.guessed)?;
        Some(Self {
            width,
            height,
            frame: None,
            current: Runs::new(width),
            previous: Runs::new(width),
            has_whole_frame: false,
            blanking: Runs::new(width),
            levels: 0,
            offset: layout.uses_de().then(DataOffset::default),
            signs: PictureSigns::default(),
        })
    }

    pub fn follow(&mut self, piece: &Piece, stretches: &[Stretch]) {
        if piece.opening != Opening::Continues
            && let Some(offset) = &mut self.offset
        {
            offset.resume();
        }
        let mut latched = Latched::new(piece);
        let end = latched.clock() + piece.cycles() as i64;
        for (stretch, clocks) in by_stretch(stretches, latched.clock()..end) {
            let shown = overlap(&clocks, &stretch.pixels);
            if !shown.is_empty() {
                self.read_blanking(&mut latched, shown.start);
                self.read_pixels(&mut latched, shown.end, stretch);
            }
        }
        self.read_blanking(&mut latched, end);
    }

    pub fn finish(self) -> PictureSigns<i64> {
        let offset = self.offset.filter(|_| self.has_whole_frame);
        PictureSigns { data_offset: offset.and_then(|offset| offset.clocks(self.width)), ..self.signs }
    }

    fn read_blanking(&mut self, latched: &mut Latched, end: i64) {
        if latched.clock() == end {
            return;
        }
        self.blanking.clear();
        let part = latched.read_until(end, self.levels, &mut self.blanking);
        self.levels = part.last_levels;
        if let Some(offset) = &mut self.offset {
            offset.blanking(&part);
        }
    }

    fn read_pixels(&mut self, latched: &mut Latched, end: i64, stretch: &Stretch) {
        let (line_start, start) = (stretch.pixels.start, latched.clock());
        if stretch.frame != self.frame {
            self.frame = stretch.frame;
            self.current.clear();
        }
        let row_start = self.current.pixels() - (start - line_start);
        let continues_frame =
            stretch.row.is_some_and(|row| row < self.height && row * self.width == row_start);

        let part = latched.read_until(end, self.levels, &mut self.current);
        self.levels = part.last_levels;
        if let Some(offset) = &mut self.offset {
            if start == line_start {
                offset.start_line(line_start, part.first_levels);
            }
            offset.pixels(&part, line_start, end);
        }
        if !continues_frame {
            self.current.clear();
        } else if self.current.pixels() == self.width * self.height {
            self.end_frame();
        }
    }

    fn end_frame(&mut self) {
        if !self.has_whole_frame {
            (self.has_whole_frame, self.signs.changing) = (true, self.current.changing_wires());
        }
        let has_room = self.signs.suspects.len() < MOST_SUSPECTS;
        if has_room && self.previous.pixels() > 0 && self.current.may_be_rearranged(&self.previous) {
            self.signs.suspects.extend(self.frame);
        }
        std::mem::swap(&mut self.current, &mut self.previous);
        self.current.clear();
    }
}
