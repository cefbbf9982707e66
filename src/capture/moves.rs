//! Puts the bits of a word where the lanes want them.

/// Bits that travel together.
#[derive(Debug)]
struct Move {
    mask: u64,
    rotate: u32,
}

#[derive(Debug)]
pub struct Moves(Vec<Move>);

impl Moves {
    /// Each pair is a bit, and the bit that it goes to. Other bits are dropped.
    pub fn new(pairs: impl Iterator<Item = (u32, u32)>) -> Self {
        let mut moves: Vec<Move> = Vec::new();
        for (from, to) in pairs {
            let rotate = to.wrapping_sub(from) % 64;
            match moves.iter_mut().find(|known| known.rotate == rotate) {
                Some(known) => known.mask |= 1 << from,
                None => moves.push(Move { mask: 1 << from, rotate }),
            }
        }
        Self(moves)
    }

    /// The bits that go somewhere.
    pub fn wanted(&self) -> u64 {
        self.0.iter().fold(0, |wanted, step| wanted | step.mask)
    }

    #[inline(always)]
    pub fn of(&self, word: u64) -> u64 {
        self.0.iter().fold(0, |moved, step| moved | (word & step.mask).rotate_left(step.rotate))
    }

    /// One move at a time, so that the compiler can move several words at once.
    #[inline(always)]
    pub fn apply(&self, words: &mut [u64]) {
        for words in words.chunks_mut(64) {
            let mut moved = [0; 64];
            for step in &self.0 {
                for (moved, word) in moved.iter_mut().zip(&*words) {
                    *moved |= (word & step.mask).rotate_left(step.rotate);
                }
            }
            words.copy_from_slice(&moved[..words.len()]);
        }
    }
}
