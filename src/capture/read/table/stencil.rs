//! Reads the levels of a row eight bytes at once, where every row is laid out alike.

/// The lowest bit of each byte, which tells `0` from `1`.
const LOW_BITS: u64 = u64::MAX / 255;

/// The text of a row from its first level to its newline, with a hole for each level.
pub(super) struct Stencil {
    length: usize,
    parts: Vec<Part>,
}

/// Eight bytes of a stencil.
struct Part {
    /// The bits that every row shares, and their values.
    fixed: u64,
    expected: u64,
    /// The lanes that are high, for each combination of the bytes' lowest bits.
    lanes: [u64; 256],
}

impl Stencil {
    /// `lanes` has an entry for each `0` or `1` of `example`: the lanes that it feeds.
    pub fn new(example: &[u8], lanes: &[u64]) -> Self {
        let mut lanes = lanes.iter();
        let part = |bytes: &[u8]| {
            let (mut fixed, mut expected, mut feeds) = ([0; 8], [0; 8], [0; 8]);
            for (i, &byte) in bytes.iter().enumerate() {
                let hole = matches!(byte, b'0' | b'1');
                fixed[i] = !u8::from(hole);
                expected[i] = byte & fixed[i];
                feeds[i] = hole.then(|| lanes.next()).flatten().copied().unwrap_or(0);
            }
            Part {
                fixed: u64::from_le_bytes(fixed),
                expected: u64::from_le_bytes(expected),
                lanes: std::array::from_fn(|bits| {
                    (0..8).filter(|i| bits >> i & 1 == 1).map(|i| feeds[i]).sum()
                }),
            }
        };
        Self { length: example.len(), parts: example.chunks(8).map(part).collect() }
    }

    /// The levels with which `text` starts and the text after their newline, if the stencil fits.
    #[inline(always)]
    pub fn read<'a>(&self, text: &'a [u8]) -> Option<(u64, &'a [u8])> {
        let words = text.as_chunks().0.get(..self.parts.len())?;
        let (mut levels, mut misfit) = (0, 0);
        for (part, word) in self.parts.iter().zip(words) {
            let word = u64::from_le_bytes(*word);
            misfit |= word & part.fixed ^ part.expected;
            // The product gathers the eight low bits in its top byte.
            levels |= part.lanes[((word & LOW_BITS).wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize];
        }
        (misfit == 0).then(|| (levels, &text[self.length..]))
    }
}
