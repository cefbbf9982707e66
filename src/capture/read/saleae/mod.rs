//! The binary files of Saleae's Logic 2. Its CSV export is a [table](super::table).

mod export;
mod runs;
mod session;

use std::io::{self, Read};

pub(super) use export::Export;
pub(super) use session::Session;

use super::input::{Fields, invalid};

pub(super) const MAGIC: &[u8; 8] = b"<SALEAE>";

/// The warning for the channels that were not recorded for as long as the others, if there are any.
fn warn_of_short_channels<'a>(names: impl Iterator<Item = &'a str>) -> Option<String> {
    let names = names.collect::<Vec<_>>().join(", ");
    (!names.is_empty()).then(|| {
        format!("Some channels were recorded for only a part of the capture, and are unknown for the rest: {names}.")
    })
}

/// What the bytes after the common header hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Content {
    Digital,
    Analog,
    /// A digital member of a `.sal` file.
    Runs,
    Other,
}

/// Reads the start of any of the files: what it holds, and the version of that layout.
fn identify(bytes: &mut impl Read) -> io::Result<(Content, u32)> {
    if bytes.array()? != *MAGIC {
        return Err(invalid("it does not begin with <SALEAE>"));
    }
    let version = bytes.u32_le()?;
    let content = match bytes.u32_le()? {
        0 => Content::Digital,
        1 => Content::Analog,
        100 => Content::Runs,
        _ => Content::Other,
    };
    Ok((content, version))
}
