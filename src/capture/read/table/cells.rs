//! Splits a line into cells.

use memchr::memchr;

/// What follows the `#` of a cell that a spreadsheet could not work out.
const SPREADSHEET_ERRORS: [&str; 6] = ["DIV/0!", "N/A", "NAME?", "NUM!", "REF!", "VALUE!"];

/// What stands between two cells. A space stands for any run of spaces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Separator(pub u8);

impl Separator {
    /// The separator of most `lines`. A comma may be a decimal point, so the others come first.
    pub fn of(lines: &[&[u8]]) -> Self {
        let splits_most = |separator: &Self| {
            2 * lines.iter().filter(|line| separator.cells(line).len() > 1).count() > lines.len()
        };
        b"\t;|, ".map(Self).into_iter().find(splits_most).unwrap_or(Self(b','))
    }

    /// The cells of `line`, without their quotes and padding.
    pub fn split(self, line: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut rest = Some(line);
        std::iter::from_fn(move || {
            let text = rest?;
            let text = &text[text.iter().take_while(|&&byte| byte == b' ').count()..];
            let quoted = quoted_length(text);
            let end = text[quoted..].iter().position(|&byte| byte == self.0).map(|at| quoted + at);
            rest = end.map(|end| &text[end + 1..]);
            Some(match trim(&text[..end.unwrap_or(text.len())]) {
                [b'"', inner @ .., b'"'] => trim(inner),
                cell => cell,
            })
        })
    }

    /// The cells of `line` up to the last that holds something.
    pub fn cells(self, line: &[u8]) -> Vec<&[u8]> {
        let mut cells = Vec::new();
        self.split_into(line, &mut cells);
        cells
    }

    /// Whether `line` is whole up to `column`, whose cells may have `bytes`. A shorter last cell may
    /// have lost digits.
    pub fn reaches(self, line: &[u8], column: usize, bytes: usize) -> bool {
        self.split(line)
            .enumerate()
            .last()
            .is_none_or(|(last, cell)| last > column || last == column && cell.len() >= bytes)
    }

    /// As [`Self::cells`], into a vector that is used again.
    pub fn split_into<'a>(self, line: &'a [u8], cells: &mut Vec<&'a [u8]>) {
        cells.clear();
        cells.extend(self.split(line));
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    }
}

/// The text of a comment line, which a spreadsheet may have put in quotes.
pub(super) fn comment(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii_start();
    match line.strip_prefix(b"\"").unwrap_or(line) {
        [b'#', text @ ..] if SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error.as_bytes())) => {
            None
        }
        // A semicolon before anything but a space ends an empty first cell.
        [b'#' | b'%', text @ ..]
        | [b'/', b'/', text @ ..]
        | [b'`', b'`', b'`', text @ ..]
        | [b';', b' ', text @ ..]
        | [b';', 0xC2, 0xA0, text @ ..] => Some(text),
        _ => None,
    }
}

/// The length of the quoted part with which `text` starts. A doubled quote does not end it.
fn quoted_length(text: &[u8]) -> usize {
    let mut length = 0;
    while let [b'"', rest @ ..] = &text[length..]
        && let Some(inner) = memchr(b'"', rest)
    {
        length += inner + 2;
    }
    length
}

/// Also removes the no-break spaces that come with text pasted from a document.
fn trim(mut cell: &[u8]) -> &[u8] {
    loop {
        cell = match cell.trim_ascii() {
            [0xC2, 0xA0, rest @ ..] | [rest @ .., 0xC2, 0xA0] => rest,
            trimmed => return trimmed,
        };
    }
}
