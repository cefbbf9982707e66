//! How much a reading can show.

use super::Doubt;
use crate::reading::Outcome;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Weight {
    /// Both ends of the instance were recorded, also if its line or its frame is cut off.
    Full,
    /// It is too coarse to prove anything, as one clock cycle is.
    OnlyFails,
    /// It may not apply, because the pixel may be in the blanking.
    Perhaps,
    /// An end was not recorded, so the host may be starting or stopping. The doubt says what was cut.
    Cut(Doubt),
}

/// What a reading does to its part of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bearing {
    Proves,
    /// Only a finer capture can settle it.
    LeavesOpen,
    /// Nothing can settle it.
    Suspect,
    Fails,
}

impl Weight {
    /// `None` if a reading with that outcome says nothing.
    pub fn bearing(self, outcome: Outcome) -> Option<Bearing> {
        match (self, outcome) {
            (Self::Full | Self::Perhaps, Outcome::Met) => Some(Bearing::Proves),
            (Self::Full | Self::Perhaps, Outcome::Undecided) => Some(Bearing::LeavesOpen),
            (Self::Full | Self::OnlyFails, Outcome::Broken) => Some(Bearing::Fails),
            (Self::Perhaps | Self::Cut(_), Outcome::Broken) => Some(Bearing::Suspect),
            (Self::OnlyFails | Self::Cut(_), Outcome::Met | Outcome::Undecided) => None,
        }
    }

    /// Why a reading of this weight fails nothing.
    pub(super) fn doubt(self) -> Option<Doubt> {
        match self {
            Self::Full | Self::OnlyFails => None,
            Self::Perhaps => Some(Doubt::UnknownPosition),
            Self::Cut(doubt) => Some(doubt),
        }
    }
}

impl Bearing {
    /// The outcome under which a report counts the instance.
    pub(super) fn outcome(self) -> Outcome {
        match self {
            Self::Proves => Outcome::Met,
            Self::LeavesOpen | Self::Suspect => Outcome::Undecided,
            Self::Fails => Outcome::Broken,
        }
    }
}
