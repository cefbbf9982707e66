//! A file that is opened anew for every read, so that reads share nothing and survive a `fork`.

use std::fmt::{self, Display};
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::{Error, Result};

#[derive(Debug, Clone)]
pub(super) struct Input {
    /// As the user gave it, for messages.
    shown: PathBuf,
    absolute: PathBuf,
    length: u64,
    modified: Option<SystemTime>,
}

impl Input {
    pub fn new(path: &Path) -> Result<Self> {
        let failed = |error| Error::io(path, &error);
        let metadata = path.metadata().map_err(failed)?;
        if !metadata.is_file() {
            let problem =
                "this is a pipe or a device, and a capture is read more than once. Save it to a file.";
            return Err(Error::capture(path.display(), problem));
        }
        Ok(Self {
            shown: path.to_owned(),
            absolute: std::path::absolute(path).map_err(failed)?,
            length: metadata.len(),
            modified: metadata.modified().ok(),
        })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn open_at(&self, offset: u64) -> Result<File> {
        let failed = |error| self.failed(&error);
        let mut file = File::open(&self.absolute).map_err(failed)?;
        if !self.is_unchanged(&file.metadata().map_err(failed)?) {
            return Err(self.error("the file has changed since it was opened. Open it again."));
        }
        file.seek(SeekFrom::Start(offset)).map_err(failed)?;
        Ok(file)
    }

    fn is_unchanged(&self, now: &Metadata) -> bool {
        now.len() == self.length && now.modified().ok() == self.modified
    }

    /// The first `count` bytes, or all of a shorter file.
    pub fn head(&self, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open_at(0)?.take(count).read_to_end(&mut bytes).map_err(|error| self.failed(&error))?;
        Ok(bytes)
    }

    pub fn error(&self, problem: impl Display) -> Error {
        Error::capture(self, problem)
    }

    /// An error at a `place` within the file, such as a line or a member.
    pub fn error_at(&self, place: impl Display, problem: impl Display) -> Error {
        Error::capture(format_args!("{self}, {place}"), problem)
    }

    pub fn failed(&self, error: &io::Error) -> Error {
        Error::io(&self.shown, error)
    }
}

impl Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.shown.display().fmt(f)
    }
}

/// The fields of binary headers.
pub(super) trait Fields: Read {
    fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    fn u8(&mut self) -> io::Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    fn u32_le(&mut self) -> io::Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn u64_le(&mut self) -> io::Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    fn f64_le(&mut self) -> io::Result<f64> {
        self.array().map(f64::from_le_bytes)
    }

    /// Reads past `count` bytes of a stream that cannot seek.
    fn pass(&mut self, count: u64) -> io::Result<()> {
        let passed = io::copy(&mut Read::take(self, count), &mut io::sink())?;
        if passed == count { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }
}

impl<R: Read> Fields for R {}

/// The error of a parser that works on `io::Result`.
pub(super) fn invalid(problem: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem.into())
}
