//! The volts of one channel, which can be read from any sample on.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use super::{Gate, Survey, Transitions};
use crate::capture::spool::Spool;
use crate::{Error, Job, Result};

/// The samples that are worked on at once. They fit in a processor's cache.
pub const WINDOW: usize = 1 << 16;
/// No probe reads this many volts. Instruments write 9.9e37, or infinity, for a sample that is over range.
const OVER_RANGE: f32 = 1e9;

/// Collects a channel's samples, and refuses those that are no number.
pub struct SamplesBuilder {
    name: String,
    /// The file, or whatever else messages call the record.
    origin: String,
    /// In a table, the line of the first sample.
    pub first_line: Option<u64>,
    spool: Spool<f32>,
    range: [f32; 2],
    /// How many samples are over range, and the first of them.
    over_range: Option<(usize, usize)>,
    marked: [bool; 2],
}

impl SamplesBuilder {
    pub fn new(origin: &impl ToString, name: &str) -> Self {
        Self {
            name: name.into(),
            origin: origin.to_string(),
            first_line: None,
            spool: Spool::default(),
            range: [f32::INFINITY, f32::NEG_INFINITY],
            over_range: None,
            marked: [false; 2],
        }
    }

    fn place(&self, sample: usize) -> String {
        match self.first_line {
            Some(line) => format!("{}, line {}", self.origin, line + sample as u64),
            None => format!("{}, sample {sample}", self.origin),
        }
    }

    pub fn extend(&mut self, volts: &[f32]) -> Result<()> {
        let [least, most] = if volts.iter().fold(true, |plain, value| plain & (value.abs() < OVER_RANGE)) {
            extremes(volts)
        } else {
            extremes(&self.without_marks(volts)?)
        };
        self.range = [self.range[0].min(least), self.range[1].max(most)];
        self.spool.extend(volts)
    }

    fn without_marks(&mut self, volts: &[f32]) -> Result<Vec<f32>> {
        let mut plain = Vec::new();
        for (sample, &value) in (self.spool.len()..).zip(volts) {
            if value.is_nan() {
                let problem = format!(
                    "{} is NaN, where it should be a voltage. Cut that part off, or record it again.",
                    self.name
                );
                return Err(Error::capture(self.place(sample), problem));
            } else if value.abs() < OVER_RANGE {
                plain.push(value);
            } else {
                let (count, _first) = self.over_range.get_or_insert((0, sample));
                *count += 1;
                self.marked[usize::from(value > 0.0)] = true;
            }
        }
        Ok(plain)
    }

    pub fn finish(self) -> Result<Samples> {
        if self.spool.len() < 2 || self.range[0] > self.range[1] {
            let problem = format!(
                "{} has fewer than two samples within the instrument's range. Record or export it again.",
                self.name
            );
            return Err(Error::capture(self.origin, problem));
        }
        let warning = self.over_range.map(|(count, first)| {
            format!(
                "{}: {} is over the instrument's range here, and in {count} of its samples in all. Those are \
                 read as its highest or lowest value. Record it with more volts per division.",
                self.place(first),
                self.name
            )
        });
        Ok(Samples {
            spool: self.spool,
            range: self.range,
            marked: self.marked,
            warnings: warning.into_iter().collect(),
            survey: OnceLock::new(),
            transitions: Mutex::default(),
        })
    }
}

/// The least and the greatest of `volts`, none of which is NaN.
pub fn extremes(volts: &[f32]) -> [f32; 2] {
    const LANES: usize = 16;
    let (mut least, mut most) = ([f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]);
    let mut take = |part: &[f32]| {
        for ((least, most), &value) in least.iter_mut().zip(&mut most).zip(part) {
            // Unlike `min` and `max`, these comparisons compile to vector instructions.
            *least = if value < *least { value } else { *least };
            *most = if value > *most { value } else { *most };
        }
    };
    let (parts, rest) = volts.as_chunks::<LANES>();
    for part in parts {
        take(part);
    }
    take(rest);
    [least.into_iter().fold(f32::INFINITY, f32::min), most.into_iter().fold(f32::NEG_INFINITY, f32::max)]
}

#[derive(Debug)]
pub struct Samples {
    spool: Spool<f32>,
    /// The least and the greatest sample.
    pub(crate) range: [f32; 2],
    /// Some samples are marked as below the instrument's range, and as above it.
    pub(super) marked: [bool; 2],
    /// Damage that was worked around.
    pub warnings: Vec<String>,
    survey: OnceLock<Survey>,
    /// Those that were last asked for. They only save time, so the lock is never waited for.
    transitions: Mutex<Option<(Gate, Arc<Transitions>)>>,
}

/// Successive samples, with [`Self::MARGIN`] more on each side. The ends of a channel are repeated for that.
#[derive(Debug, Default)]
pub struct Window {
    pub first: usize,
    pub(super) padded: Vec<f32>,
}

impl Window {
    pub(super) const MARGIN: usize = 2;

    pub fn volts(&self) -> &[f32] {
        &self.padded[Self::MARGIN..self.padded.len() - Self::MARGIN]
    }

    /// A sample by its number in the channel, if the window has it.
    #[inline]
    pub fn at(&self, sample: usize) -> Option<f32> {
        self.padded.get((sample + Self::MARGIN).checked_sub(self.first)?).copied()
    }
}

impl Samples {
    pub(crate) fn len(&self) -> usize {
        self.spool.len()
    }

    /// Moves `window` to `range`, which is not empty.
    pub(crate) fn read(&self, range: Range<usize>, window: &mut Window) -> Result<()> {
        let stored = range.start.saturating_sub(Window::MARGIN)..self.len().min(range.end + Window::MARGIN);
        let (before, padded) = (stored.start + Window::MARGIN - range.start, &mut window.padded);
        let end = before + stored.len();
        window.first = range.start;
        padded.resize(range.len() + 2 * Window::MARGIN, 0.0);
        self.spool.read(stored.start, &mut padded[before..end])?;
        let (first, last) = (padded[before], padded[end - 1]);
        padded[..before].fill(first);
        padded[end..].fill(last);
        if self.marked.contains(&true) {
            for value in padded {
                *value = value.clamp(self.range[0], self.range[1]);
            }
        }
        Ok(())
    }

    /// Hands `range` to `visit`, window by window. [`Error::Enough`] ends that early, and is no error.
    pub(crate) fn visit(
        &self,
        range: Range<usize>,
        job: &Job,
        mut visit: impl FnMut(&Window) -> Result<()>,
    ) -> Result<()> {
        let mut window = Window::default();
        for first in range.clone().step_by(WINDOW) {
            job.advance((first - range.start) as f32 / range.len() as f32)?;
            self.read(first..range.end.min(first + WINDOW), &mut window)?;
            match visit(&window) {
                Err(Error::Enough) => break,
                outcome => outcome?,
            }
        }
        Ok(())
    }

    pub(crate) fn survey(&self, job: &Job) -> Result<&Survey> {
        if let Some(survey) = self.survey.get() {
            return Ok(survey);
        }
        let survey = Survey::of(self, job)?;
        Ok(self.survey.get_or_init(|| survey))
    }

    pub(crate) fn transitions(&self, gate: Gate, job: &Job) -> Result<Arc<Transitions>> {
        let known = self.transitions.try_lock().ok().and_then(|known| known.clone());
        if let Some((_, transitions)) = known.filter(|(known, _)| *known == gate) {
            return Ok(transitions);
        }
        let transitions = Arc::new(Transitions::find(self, gate, job)?);
        if let Ok(mut known) = self.transitions.try_lock() {
            *known = Some((gate, Arc::clone(&transitions)));
        }
        Ok(transitions)
    }
}
