//! A list of numbers that moves to a temporary file when it grows long, so that memory stays bounded.

use std::fs::File;
use std::io::{self, Write};

use bytemuck::Pod;

use crate::{Error, Result};

/// What a spool keeps in memory.
const MEMORY_BYTES: usize = 1 << 20;

#[derive(Debug, Default)]
pub struct Spool<T> {
    /// It has no name, so it goes away with the process.
    file: Option<File>,
    in_file: usize,
    /// The numbers after those in the file.
    rest: Vec<T>,
}

impl<T: Pod> Spool<T> {
    pub fn len(&self) -> usize {
        self.in_file + self.rest.len()
    }

    pub fn extend(&mut self, values: &[T]) -> Result<()> {
        if self.file.is_none() && size_of_val(&self.rest[..]) + size_of_val(values) <= MEMORY_BYTES {
            self.rest.extend_from_slice(values);
            return Ok(());
        }
        let mut file =
            self.file.take().map_or_else(tempfile::tempfile, Ok).map_err(|error| failed(&error))?;
        for part in [&std::mem::take(&mut self.rest)[..], values] {
            file.write_all(bytemuck::cast_slice(part)).map_err(|error| failed(&error))?;
            self.in_file += part.len();
        }
        self.file = Some(file);
        Ok(())
    }

    /// Fills `values` with the numbers from index `first` on, which must all exist.
    pub fn read(&self, first: usize, values: &mut [T]) -> Result<()> {
        let Some(file) = &self.file else {
            values.copy_from_slice(&self.rest[first..first + values.len()]);
            return Ok(());
        };
        read_at(file, bytemuck::cast_slice_mut(values), (first * size_of::<T>()) as u64)
            .map_err(|error| failed(&error))
    }
}

/// Leaves the file's position alone, which threads and forked processes share.
#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

/// This moves the file's position, so a spool must be complete before it is read.
#[cfg(windows)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    let mut filled = 0;
    while filled < bytes.len() {
        match std::os::windows::fs::FileExt::seek_read(file, &mut bytes[filled..], offset + filled as u64)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => filled += count,
        }
    }
    Ok(())
}

fn failed(error: &io::Error) -> Error {
    let variable = if cfg!(windows) { "TMP" } else { "TMPDIR" };
    Error::capture(
        std::env::temp_dir().display(),
        format!(
            "a long record cannot be kept here ({error}). Its volts need 4 bytes a sample. Free some \
             space, or set {variable} to another folder."
        ),
    )
}
