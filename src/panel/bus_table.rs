//! Reads a `[bus]` table. An interface's own table completes the one that all interfaces share.

use serde::Deserialize;

use super::{Conventions, DeRole, Interface, Origin, Phase, Timing};
use crate::bus::{Edge, Level};

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BusTable {
    latch: Option<Edge>,
    origin: Option<Origin>,
    de: Option<DeRole>,
    first_clock: Option<u16>,
    first_line: Option<u16>,
    phase: Option<Phase>,
    hsync_active: Option<Level>,
    vsync_active: Option<Level>,
    de_active: Option<Level>,
    pub reset_active: Option<Level>,
    timing: Option<Timing>,
    counts_from: Option<Edge>,
    hsync_idle: Option<Level>,
    vsync_idle: Option<Level>,
    de_idle: Option<Level>,
}

impl BusTable {
    pub fn needs_format_2(&self) -> bool {
        self.hsync_idle.or(self.vsync_idle).or(self.de_idle).is_some() || self.counts_from.is_some()
    }

    /// What this shared table says for `interface`, whose name settles some keys.
    fn for_interface(self, interface: Option<Interface>) -> Self {
        let uses_de = self.de.filter(|role| *role != DeRole::Ignored).or(Some(DeRole::FramesPicture));
        let origin = self.origin.filter(|origin| *origin != Origin::De).or(Some(Origin::HsyncLeading));
        let with_syncs = Self { origin, hsync_idle: None, vsync_idle: None, ..self };
        let without_window = Self { first_clock: None, first_line: None, de_idle: None, ..self };
        match interface {
            None => self,
            Some(Interface::De) => {
                Self { origin: Some(Origin::De), de: Some(DeRole::FramesPicture), ..without_window }
            }
            Some(Interface::Sync) => Self { de: Some(DeRole::Ignored), ..with_syncs },
            Some(Interface::SyncDe) => {
                Self { de: uses_de, first_clock: None, first_line: None, de_idle: None, ..with_syncs }
            }
        }
    }

    /// The keys of this table, and where it has none, those of the `shared` one.
    pub fn complete(self, shared: Self, interface: Option<Interface>) -> Result<Conventions, String> {
        let shared = shared.for_interface(interface);
        let missing = |key: &str| format!("missing key `{key}`");
        let bus = Conventions {
            latch: self.latch.or(shared.latch).ok_or_else(|| missing("latch"))?,
            origin: self.origin.or(shared.origin).ok_or_else(|| missing("origin"))?,
            de: self.de.or(shared.de).ok_or_else(|| missing("de"))?,
            first_clock: self.first_clock.or(shared.first_clock),
            first_line: self.first_line.or(shared.first_line),
            phase: self.phase.or(shared.phase).unwrap_or_default(),
            hsync_active: self.hsync_active.or(shared.hsync_active).unwrap_or(Level::Low),
            vsync_active: self.vsync_active.or(shared.vsync_active).unwrap_or(Level::Low),
            de_active: self.de_active.or(shared.de_active).unwrap_or(Level::High),
            reset_active: self.reset_active.or(shared.reset_active).unwrap_or(Level::Low),
            timing: self.timing.or(shared.timing).unwrap_or_default(),
            counts_from: self.counts_from.or(shared.counts_from),
            hsync_idle: self.hsync_idle.or(shared.hsync_idle),
            vsync_idle: self.vsync_idle.or(shared.vsync_idle),
            de_idle: self.de_idle.or(shared.de_idle),
        };
        let (by_de, without_de) = (bus.origin == Origin::De, bus.de == DeRole::Ignored);
        let fits_keys = |name| by_de == (name == Interface::De) && without_de == (name == Interface::Sync);
        if !interface.is_none_or(fits_keys) {
            return Err("origin or de contradicts the name of the interface. Leave the key out".into());
        }
        bus.validate()?;
        Ok(bus)
    }
}
