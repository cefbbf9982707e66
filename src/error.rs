//! What can go wrong. Each message names the place, the cause and the way out.

use std::fmt::Display;
use std::io;
use std::path::Path;

use serde::Serialize;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The capture's file or folder is not there.
    #[error("{path}: no such file or folder. Check the path.")]
    NotFound { path: String },
    /// The capture cannot be read. `place` is the file, and the line or member where known.
    #[error("{place}: {problem}")]
    Capture { place: String, problem: String },
    /// The channels cannot be tied to signals.
    #[error("{0}")]
    Wiring(String),
    /// The way out is an option. Only the caller knows what its options are called, so it words this.
    #[error("{0:?}")]
    NeedsOption(WiringProblem),
    /// The panel file is wrong. `place` is the file and the line.
    #[error("{place}: {problem}")]
    Panel { place: String, problem: String },
    /// An option has a value that cannot be used.
    #[error("{0}")]
    Usage(String),
    /// The consumer has what it needs. Readers pass this on untouched; it never reaches a user.
    #[error("stopped early")]
    Enough,
    #[error("interrupted")]
    Interrupted,
}

/// Why a capture cannot be used as it is wired.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum WiringProblem {
    /// Several channels could be one signal. `scopes` says that they lie in different scopes.
    Ambiguous {
        signal: String,
        channels: String,
        scopes: bool,
    },
    /// No channel carries any of `signals`.
    NoBus {
        signals: String,
        channels: String,
    },
    /// No channel has an edge.
    NothingToggles,
    /// The channels are named as those of an Intel 8080 bus.
    McuBus,
    /// `option` is a time, and the capture has no sample rate.
    NeedsSampleRate {
        option: String,
    },
    /// A pixel clock was given although CK is probed.
    TwoClocks,
    WindowOutside,
    ClockNotProbed,
    ClockUndersampled,
    ClockFlat,
    /// Several problems at once.
    All {
        problems: Vec<Self>,
    },
}

impl Error {
    pub(crate) fn capture(place: impl Display, problem: impl Display) -> Self {
        Self::Capture { place: place.to_string(), problem: problem.to_string() }
    }

    /// A failure to open or read the capture at `path`.
    pub(crate) fn io(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            // Windows calls a name with `*` or `?` invalid.
            io::ErrorKind::NotFound | io::ErrorKind::InvalidFilename => {
                Self::NotFound { path: path.display().to_string() }
            }
            _ if is_locked(error) => Self::capture(
                path.display(),
                "cannot be read, since another program has it open. Close it there, or wait until it is saved.",
            ),
            _ => Self::capture(
                path.display(),
                format!("cannot be read ({error}). Check that the file is whole and readable."),
            ),
        }
    }
}

/// The outcome of a read, or `None` if its consumer ended it with [`Error::Enough`].
pub(crate) fn unless_stopped<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Enough) => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// Whether Windows refuses a file because a program keeps it, or a part of it, to itself.
fn is_locked(error: &io::Error) -> bool {
    const ERROR_SHARING_VIOLATION: i32 = 32;
    const ERROR_LOCK_VIOLATION: i32 = 33;
    cfg!(windows) && matches!(error.raw_os_error(), Some(ERROR_SHARING_VIOLATION | ERROR_LOCK_VIOLATION))
}

/// A "Did you mean" sentence, with its leading space, if one of `known` is close to `word`.
pub(crate) fn suggestion<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    let word = word.to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::normalized_damerau_levenshtein(&word, &name.as_ref().to_lowercase()), name))
        .filter(|(likeness, _)| *likeness >= 0.6)
        .min_by(|a, b| b.0.total_cmp(&a.0))
        .map_or_else(String::new, |(_, name)| format!(" Did you mean {}?", name.as_ref()))
}
