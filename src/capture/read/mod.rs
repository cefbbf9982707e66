//! One reader per format, behind one function that recognizes a file by its content.

mod samples;
mod search;

use std::path::Path;

pub use samples::Samples;

use super::Source;
use crate::{Error, Result};

/// Reads the header of the capture at `path`, a file or a folder.
pub fn open(path: &Path) -> Result<Box<dyn Source>> {
    std::fs::metadata(path).map_err(|error| Error::io(path, &error))?;
    Err(Error::capture(path.display(), "the format is not recognized."))
}
