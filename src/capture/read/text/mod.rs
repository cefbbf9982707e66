//! What VCD and CSV files share: gzip, encodings, and a body that is parsed in parallel.

mod body;
mod excerpt;
mod held;

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) use body::{Body, Grammar, ParseError, Position};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
pub(super) use excerpt::Excerpt;
use flate2::read::MultiGzDecoder;

use self::held::{HELD_BYTES, Paged, Pages};
use super::input::{Fields, Input};
use super::limits;
use crate::{Error, Result};

/// The bytes from which the encoding and the format are told.
const SNIFFED_BYTES: u64 = 1 << 16;

/// A name or a cell as text. What is not UTF-8 is taken as Windows-1252.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// The start of `bytes`, fit to be quoted in a message.
pub(super) fn quoted(bytes: &[u8]) -> String {
    let shown = decode(&bytes[..bytes.len().min(40)]).replace(char::is_control, "?");
    format!("\"{shown}{}\"", if bytes.len() > 40 { "..." } else { "" })
}

/// A text file, as a stream of bytes that agree with ASCII and whose lines end in `\n`.
#[derive(Debug, Clone)]
pub(super) struct Text {
    pub input: Input,
    pages: Arc<Pages>,
    gzipped: bool,
    /// The length of a UTF-8 byte-order mark.
    mark: u64,
    utf16: Option<&'static Encoding>,
    /// Lines end in a bare carriage return.
    has_bare_returns: bool,
}

impl Text {
    pub fn open(input: Input) -> Result<Self> {
        let gzipped = input.head(2)? == [0x1F, 0x8B];
        let pages = Arc::new(Pages::new(input.length()));
        let mut text = Self { input, pages, gzipped, mark: 0, utf16: None, has_bare_returns: false };
        let head = text.head()?;
        match (Encoding::for_bom(&head), head.as_slice()) {
            (Some((encoding, length)), _) if encoding == UTF_8 => text.mark = length as u64,
            (Some((encoding, _)), _) => text.utf16 = Some(encoding),
            (None, [1..=127, 0, 1..=127, 0, ..]) => text.utf16 = Some(UTF_16LE),
            (None, [0, 1..=127, 0, 1..=127, ..]) => text.utf16 = Some(UTF_16BE),
            (None, _) => {}
        }
        let head = text.head()?;
        text.has_bare_returns = head.contains(&b'\r') && !head.trim_ascii_end().contains(&b'\n');
        Ok(text)
    }

    pub fn head(&self) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        let read = self.stream_at(0)?.take(SNIFFED_BYTES).read_to_end(&mut head);
        read.map_err(|error| self.input.failed(&error))?;
        Ok(head)
    }

    /// Whether the whole text can be read in a moment. Gzip packs a capture about twenty times.
    pub fn is_small(&self) -> bool {
        self.input.length() <= if self.gzipped { 1 << 20 } else { HELD_BYTES }
    }

    /// Whether a stream can start anywhere at no cost.
    fn can_seek(&self) -> bool {
        !self.gzipped && self.utf16.is_none()
    }

    /// `offset` counts decoded bytes.
    fn stream_at(&self, offset: u64) -> Result<BufReader<Decoder>> {
        let (seek_to, to_discard) =
            if self.can_seek() { (self.mark + offset, 0) } else { (0, self.mark + offset) };
        let (file, position) = (self.input.open_at(0)?, Arc::new(AtomicU64::new(seek_to)));
        let mut bytes: Box<dyn Read + Send> =
            Box::new(Paged { file, pages: Arc::clone(&self.pages), position: Arc::clone(&position) });
        if self.gzipped {
            bytes = Box::new(MultiGzDecoder::new(bytes));
        }
        if self.utf16.is_some() {
            bytes =
                Box::new(DecodeReaderBytesBuilder::new().encoding(self.utf16).strip_bom(true).build(bytes));
        }
        let decoder = Decoder { bytes, position, has_bare_returns: self.has_bare_returns, cut: false };
        let mut stream = BufReader::with_capacity(1 << 12, decoder);
        stream.pass(to_discard).map_err(|error| self.input.failed(&error))?;
        Ok(stream)
    }

    pub fn lines_from(&self, position: Position) -> Result<Lines<'_>> {
        Ok(Lines { text: self, stream: self.stream_at(position.offset)?, line: Vec::new(), next: position })
    }

    pub fn error_on(&self, line: u64, problem: impl Display) -> Error {
        self.input.error_at(format_args!("line {line}"), problem)
    }
}

struct Decoder {
    bytes: Box<dyn Read + Send>,
    /// How far `bytes` has got in the file.
    position: Arc<AtomicU64>,
    has_bare_returns: bool,
    /// The gzip stream stopped before its end.
    cut: bool,
}

impl Decoder {
    fn bytes_consumed(&self) -> u64 {
        self.position.load(Relaxed)
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.bytes.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.cut = true;
                0
            }
            outcome => outcome?,
        };
        if self.has_bare_returns {
            buffer[..count].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        Ok(count)
    }
}

/// Appends the rest of a line. Returns `false` if it is too long.
fn finish_line(stream: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    Ok(stream.take(limits::LINE_BYTES as u64 + 1).read_until(b'\n', line)? <= limits::LINE_BYTES)
}

pub(super) fn line_too_long() -> String {
    format!(
        "the line is longer than {} bytes. Check that this is a capture, and not damaged.",
        limits::LINE_BYTES
    )
}

/// Reads line by line, as headers are.
pub(super) struct Lines<'a> {
    text: &'a Text,
    stream: BufReader<Decoder>,
    line: Vec<u8>,
    next: Position,
}

impl Lines<'_> {
    /// The next line, with its newline if it has one, and where it starts.
    pub fn next(&mut self) -> Result<Option<(Position, &[u8])>> {
        let here = self.next;
        self.line.clear();
        if !finish_line(&mut self.stream, &mut self.line).map_err(|error| self.text.input.failed(&error))? {
            return Err(self.text.error_on(here.line, line_too_long()));
        }
        self.next = here.after(&self.line);
        Ok((!self.line.is_empty()).then_some((here, &self.line)))
    }
}
