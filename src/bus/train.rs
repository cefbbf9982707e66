//! The shape of the pulses on one wire, whatever its name says. The wiring is guessed from it, and tested by it.

use super::{Activity, Extent, Level, Signal, Ticks};

/// The edges from which the period is taken.
const FEWEST_EDGES: usize = 16;
const MOST_EDGES: usize = 8192;

pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// The share of the answers that are yes.
fn share(answers: impl Iterator<Item = bool>) -> f64 {
    let (yes, all) = answers.fold((0, 0), |(yes, all), answer| (yes + u32::from(answer), all + 1));
    f64::from(yes) / f64::from(all)
}

/// A time in which a wire that pulses regularly stays at the level of its blanking.
#[derive(Debug, Clone, Copy)]
pub struct Pause {
    pub ticks: Ticks,
    /// Both of its ends were recorded.
    pub whole: bool,
    /// Short pulses of the other level break it up, as in a television's vertical sync.
    pub serrated: bool,
}

/// The usual cycle of a wire, in ticks.
#[derive(Debug, Clone, Copy)]
pub struct Cycle {
    pub period: f64,
    /// The part of the period that would be the blanking of a line: HSYNC's pulse, or DE's gap.
    pub blank: f64,
    pub blank_level: Level,
    /// The share of the cycles that have that period, and of the high phases that have their usual length.
    pub steady_periods: f64,
    pub steady_highs: f64,
    /// By level: how often it lasts much longer than that period.
    pub pauses: [usize; 2],
}

impl Cycle {
    pub fn is_steady(&self) -> bool {
        self.steady_periods >= 0.75
    }

    pub fn is_unbroken(&self) -> bool {
        self.pauses == [0; 2]
    }

    pub fn has_period(&self, period: f64) -> bool {
        (self.period - period).abs() < 0.02 * period
    }

    /// The part of the period that is spent at `level`.
    pub fn ticks_at(&self, level: Level) -> f64 {
        if level == self.blank_level { self.blank } else { self.period - self.blank }
    }

    /// The share of the period that the shorter level takes.
    pub fn narrowness(&self) -> f64 {
        self.blank.min(self.period - self.blank) / self.period
    }
}

/// The first edges of a wire. It is `named` by the signal that it is taken for, or else by its channel.
pub struct Train<Name = Signal> {
    pub named: Name,
    /// All its edges, also those after the last of `ticks`.
    pub edges: u64,
    pub ticks: Vec<i64>,
    first_level: Level,
    /// The time in which every edge is among `ticks`.
    pub known: Ticks,
    pub cycle: Option<Cycle>,
}

impl<Name> Train<Name> {
    /// `sample` is the uncertainty of an interval, in ticks.
    pub fn new(named: Name, activity: Activity, extent: &Extent, sample: f64) -> Self {
        let Activity { edges, starts, ticks } = activity;
        let end = ticks.last().copied().filter(|_| edges > ticks.len() as u64).unwrap_or(extent.end);
        let first_level = starts.unwrap_or_default();
        let train =
            Self { named, edges, ticks, first_level, known: Ticks::between(extent.start, end), cycle: None };
        Self { cycle: train.find_cycle(sample), ..train }
    }

    /// The times at `level` that have an edge at both ends.
    pub fn phases(&self, level: Level) -> impl Iterator<Item = Ticks> {
        let first = usize::from(level == self.first_level);
        self.ticks.windows(2).skip(first).step_by(2).map(|pair| Ticks::between(pair[0], pair[1]))
    }

    /// The time from each edge to the next.
    pub fn all_phases(&self) -> impl Iterator<Item = Ticks> {
        self.ticks.array_windows().map(|&[start, end]| Ticks { start, end })
    }

    fn find_cycle(&self, sample: f64) -> Option<Cycle> {
        let ticks = self.ticks.get(..self.ticks.len().clamp(FEWEST_EDGES, MOST_EDGES))?;
        let periods = || ticks.windows(3).map(|edges| (edges[2] - edges[0]) as f64);
        let period = median(periods())?;
        let lengths = |level| self.phases(level).take(MOST_EDGES / 2).map(Ticks::length);
        let levels = [Level::Low, Level::High];
        let usual = [median(lengths(Level::Low))?, median(lengths(Level::High))?];
        let pauses =
            levels.map(|level| lengths(level).filter(|&ticks| ticks > 1.5 * period + sample).count());
        // DE pauses at the level of its gap, which is the longer level if the picture is narrow.
        let longer = usize::from(usual[1] > usual[0]);
        let is_narrow_de = pauses[longer] > pauses[1 - longer] && usual[longer] < 0.65 * period;
        let blank = if is_narrow_de { longer } else { 1 - longer };
        let is_near = |ticks: f64, usual: f64| (ticks - usual).abs() <= 0.03 * period + 1.5 * sample;
        Some(Cycle {
            period,
            blank: usual[blank],
            blank_level: levels[blank],
            steady_periods: share(periods().map(|ticks| is_near(ticks, period))),
            steady_highs: share(lengths(Level::High).map(|ticks| is_near(ticks, usual[1]))),
            pauses,
        })
    }

    pub fn pauses(&self) -> Vec<Pause> {
        let Some(Cycle { period, blank, blank_level, .. }) = self.cycle else { return Vec::new() };
        let bounds: Vec<i64> = [&[self.known.start], &self.ticks[..], &[self.known.end]].concat();
        let mut pauses: Vec<Pause> = Vec::new();
        for i in (usize::from(blank_level != self.first_level)..bounds.len() - 1).step_by(2) {
            let ticks = Ticks::between(bounds[i], bounds[i + 1]);
            let whole = i > 0 && i + 2 < bounds.len();
            match pauses.last_mut() {
                _ if ticks.length() < blank + 0.25 * period => {}
                Some(last) if ((ticks.start - last.ticks.end) as f64) < 0.35 * period => {
                    last.ticks.end = ticks.end;
                    last.whole &= whole;
                    last.serrated = true;
                }
                _ => pauses.push(Pause { ticks, whole, serrated: false }),
            }
        }
        pauses
    }

    /// The pulses to the level that the wire is seldom at, if there is such a level.
    pub fn rare_pulses(&self) -> Vec<Ticks> {
        let is_rare = |pulses: &Vec<Ticks>| {
            5.0 * pulses.iter().copied().map(Ticks::length).sum::<f64>() < self.known.length()
                && !pulses.is_empty()
        };
        let of_each_level = [Level::Low, Level::High].map(|level| self.phases(level).collect());
        of_each_level.into_iter().find(is_rare).unwrap_or_default()
    }

    /// The number of edges in `ticks`, without one at their end. `None` if not all edges in that time are known.
    pub fn edges_within(&self, ticks: Ticks) -> Option<usize> {
        let before = |tick: i64| self.ticks.partition_point(|&edge| edge < tick);
        (ticks.end <= self.known.end).then(|| before(ticks.end) - before(ticks.start))
    }

    /// Whether the two wires have the same edges, give or take `slack` ticks, while both pulse.
    pub fn has_edges_of(&self, other: &Self, slack: f64) -> bool {
        let slack = slack.ceil() as i64;
        let edges = &self.ticks[..self.ticks.len().min(MOST_EDGES)];
        let is_shared =
            |&&tick: &&i64| other.edges_within(Ticks::between(tick - slack, tick + slack + 1)) != Some(0);
        !edges.is_empty() && edges.iter().filter(is_shared).count() as f64 >= 0.9 * edges.len() as f64
    }
}
