//! Where the picture lies on this bus: the panel's rules, applied to the wires that are alive.

use std::ops::Range;

use serde::Serialize;

use super::Frame;
use crate::bus::{Edge, Signal};
use crate::panel::{Conventions, DeRole, Origin, Panel};

/// How a panel turns what it is sent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct View {
    pub mirror: bool,
    pub flip: bool,
    pub swap_red_blue: bool,
    pub negative: bool,
}

/// What the panel's pins and registers can change while it runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Settings {
    pub bus: Conventions,
    pub view: View,
}

impl Settings {
    /// As the panel file describes them.
    pub fn usual(panel: &Panel) -> Self {
        Self { bus: panel.bus, view: View::default() }
    }
}

/// The state of the panel over the capture. Empty without a panel.
#[derive(Debug, Clone, Default)]
pub struct Timeline {
    /// The settings from each tick on.
    pub settings: Vec<(i64, Settings)>,
    /// The ticks in which the panel is switched off, and the bus stands still or runs on in its standby. They are
    /// in the order of their starts, and may overlap.
    pub rests: Vec<Range<i64>>,
    /// The tick at which the panel first has its supply and is out of reset, if video ran before that.
    pub wakes: Option<i64>,
}

impl Timeline {
    pub fn constant(panel: &Panel) -> Self {
        Self { settings: vec![(i64::MIN, Settings::usual(panel))], ..Self::default() }
    }

    /// The ticks that prove nothing and do no harm. A scan skips them.
    pub fn left_out(&self) -> Vec<Range<i64>> {
        self.wakes.map(|tick| i64::MIN..tick).into_iter().chain(self.rests.iter().cloned()).collect()
    }

    pub fn at(&self, tick: i64) -> Option<&Settings> {
        self.settings[..self.settings.partition_point(|(from, _)| *from <= tick)]
            .last()
            .map(|(_, settings)| settings)
    }

    /// The first latching edge, and the ticks at which it turns round.
    pub fn latching(&self) -> Option<(Edge, Vec<i64>)> {
        let (_, first) = self.settings.first()?;
        let turn = |[(_, before), (tick, after)]: &[(i64, Settings); 2]| {
            (before.bus.latch != after.bus.latch).then_some(*tick)
        };
        Some((first.bus.latch, self.settings.array_windows().filter_map(turn).collect()))
    }
}

/// What says where the pixels of a line, or the lines of a picture, are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placed {
    /// As many as the panel has, from where its settings say.
    Fixed,
    /// As many as the panel has, from the start of DE.
    FromDe,
    WhileDe,
    Everywhere,
}

#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub origin: Option<Origin>,
    /// VSYNC, or DE by its pauses.
    pub frames_by: Option<Signal>,
    pub columns: Placed,
    pub rows: Placed,
    /// The panel's width and height.
    pub size: Option<(i64, i64)>,
    /// DE might move the picture, but it is not probed.
    pub guessed: bool,
    /// It might move the picture up or down too. A DE that only starts a line cannot.
    pub rows_guessed: bool,
    /// The syncs whose pulse the panel counts from the end of, where the scan counts from its start.
    pub miscounted: u64,
}

impl Layout {
    /// `alive` are the wires that toggle, and `active_high` those that pulse high. `de_known` says that DE is
    /// probed or stated.
    pub fn new(panel: Option<&Panel>, alive: u64, active_high: u64, de_known: bool) -> Self {
        let role = panel.map_or(DeRole::FramesPicture, |panel| panel.bus.de);
        let [hsync, vsync] = [Signal::HSYNC, Signal::VSYNC].map(|signal| signal.is_in(alive));
        let de = Signal::DE.is_in(alive) && role != DeRole::Ignored;
        let origin = match panel.map_or(Origin::HsyncLeading, |panel| panel.bus.origin) {
            Origin::De => de.then_some(Origin::De),
            origin if hsync => Some(origin),
            _ => de.then_some(Origin::De),
        };
        let by_vsync =
            vsync && origin != Some(Origin::De) && panel.is_none_or(|panel| panel.bus.origin != Origin::De);
        let frames_by = if by_vsync { Some(Signal::VSYNC) } else { de.then_some(Signal::DE) };
        let (columns, rows) = match (de, role) {
            (true, DeRole::StartsLine) if by_vsync => (Placed::FromDe, Placed::Fixed),
            (true, DeRole::StartsLine) => (Placed::FromDe, Placed::WhileDe),
            (true, _) => (Placed::WhileDe, Placed::WhileDe),
            (false, _) if panel.is_some() => (Placed::Fixed, Placed::Fixed),
            (false, _) => (Placed::Everywhere, Placed::Everywhere),
        };
        let size = panel.map(|panel| (panel.width.into(), panel.height.into()));
        let counted_from_start = [
            (origin == Some(Origin::HsyncLeading)).then_some(Signal::HSYNC),
            by_vsync.then_some(Signal::VSYNC),
        ];
        let panel_counts_from_end = |sync: &Signal| {
            let ending_edge = if sync.is_in(active_high) { Edge::Falling } else { Edge::Rising };
            panel.is_some_and(|panel| panel.bus.counts_from == Some(ending_edge))
        };
        let miscounted = counted_from_start.into_iter().flatten().filter(panel_counts_from_end);
        Self {
            miscounted: miscounted.map(Signal::mask).sum(),
            origin,
            frames_by,
            columns,
            rows,
            size,
            guessed: panel.is_some() && role != DeRole::Ignored && !de_known,
            rows_guessed: panel.is_some() && role == DeRole::FramesPicture && !de_known,
        }
    }

    pub fn uses_de(&self) -> bool {
        matches!(self.columns, Placed::FromDe | Placed::WhileDe)
    }

    /// Whether DE's pulse is all that shows the picture's width, although it need only start the line.
    pub fn takes_width_from_de(&self) -> bool {
        self.columns == Placed::FromDe && self.origin == Some(Origin::De)
    }

    /// Whether the panel's fixed window lies elsewhere than where the scan puts it.
    pub fn misplaces_window(&self) -> bool {
        self.rows == Placed::Fixed && self.miscounted != 0
    }

    /// Whether `frame` may really be a run of any number of lines. Where DE only starts a line, it need not
    /// pause between frames, and without VSYNC nothing else shows them.
    pub fn may_lack_frames(&self, frame: &Frame) -> bool {
        let has_pause = frame.de_paused_before || frame.de_paused_after;
        self.columns == Placed::FromDe && self.frames_by == Some(Signal::DE) && !has_pause
    }

    /// The wire and the kind of edge (leading or not) that start a line.
    pub fn origin_edge(&self) -> Option<(Signal, bool)> {
        self.origin.map(|origin| match origin {
            Origin::HsyncLeading => (Signal::HSYNC, true),
            Origin::HsyncTrailing => (Signal::HSYNC, false),
            Origin::De => (Signal::DE, true),
        })
    }
}
