//! The identifier codes of a dump, numbered in the order of their declaration.

use std::collections::HashMap;

/// Writers hand out codes in order, so nearly all are short enough to index a table.
const SHORT: usize = 3;

#[derive(Debug, Default)]
pub(super) struct Codes {
    /// One more than the number of each short code, or 0.
    short: Vec<u32>,
    long: HashMap<Box<[u8]>, usize>,
    count: usize,
}

impl Codes {
    pub fn len(&self) -> usize {
        self.count
    }

    /// The number of `code`, which is new if the code is.
    pub fn declare(&mut self, code: &[u8]) -> usize {
        if let Some(number) = self.number(code) {
            return number;
        }
        self.count += 1;
        if let Some(slot) = slot(code) {
            self.short.resize(self.short.len().max(slot + 1), 0);
            self.short[slot] = self.count as u32;
        } else {
            self.long.insert(code.into(), self.count - 1);
        }
        self.count - 1
    }

    #[inline]
    pub fn number(&self, code: &[u8]) -> Option<usize> {
        match slot(code) {
            Some(slot) => (*self.short.get(slot)? as usize).checked_sub(1),
            None => self.long.get(code).copied(),
        }
    }
}

#[inline]
fn slot(code: &[u8]) -> Option<usize> {
    let digit =
        |slot: usize, byte: &u8| byte.is_ascii_graphic().then(|| slot * 95 + usize::from(byte - b' '));
    (code.len() <= SHORT).then(|| code.iter().rev().try_fold(0, digit))?
}
