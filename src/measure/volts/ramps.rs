//! Tells the time in which a supply is up from its rise and its fall.

use std::ops::Range;

/// A supply has come up, or has not begun to fall, where it is within this share of its level.
const SETTLED: f32 = 0.01;
/// At the end of the record it may still be rising by this share, as an exponential is after five time constants.
const MOST_CREEP: f32 = 0.04;
/// A steady change by this share of its level, at either end of the record, may be part of a ramp.
const CUT_RAMP: f32 = 0.1;
/// To look for such a change, the record is averaged in this many parts.
const PARTS: usize = 64;

/// Successive samples, after the filter.
#[derive(Debug, Clone, Copy)]
pub struct Block {
    pub least: f32,
    pub most: f32,
    pub mean: f32,
}

/// A time in which a supply is up, in blocks.
pub struct Up {
    pub blocks: Range<usize>,
    /// Those that are well clear of its rise and its fall.
    pub clear: Range<usize>,
    /// The voltage that it rose to, and the share of that by which it was still rising at the end.
    pub level: f32,
    pub creep: f32,
    /// What may be the end of a rise, or the start of a fall, was left out.
    pub is_cut: bool,
}

fn mean(blocks: &[Block]) -> f32 {
    (blocks.iter().map(|block| f64::from(block.mean)).sum::<f64>() / blocks.len() as f64) as f32
}

impl Up {
    pub fn throughout(blocks: usize) -> Self {
        Self { blocks: 0..blocks, clear: 0..blocks, level: 0.0, creep: 0.0, is_cut: false }
    }

    /// Between the blocks in which the supply `rose` and `fell` through half of its usual level `top`.
    /// `None` if it is not seen to settle.
    pub fn between(blocks: &[Block], top: f32, rose: Option<usize>, fell: Option<usize>) -> Option<Self> {
        let span = rose.unwrap_or(0)..fell.unwrap_or(blocks.len());
        let is_at = |share: f32| move |block: &usize| blocks[*block].mean >= share * top;
        let parts = || blocks.chunks(blocks.len().div_ceil(PARTS));
        let cut = [
            if rose.is_none() { cut_ramp(parts(), top) } else { 0 },
            if fell.is_none() { cut_ramp(parts().rev(), top) } else { 0 },
        ];
        let start = if rose.is_some() { span.clone().find(is_at(1.0 - SETTLED))? + 1 } else { cut[0] };
        let end = if fell.is_some() { span.clone().rfind(is_at(1.0 - SETTLED))? } else { span.end - cut[1] };
        let (rising, falling) = (start - span.start, span.end - end);
        let length = end.checked_sub(start).filter(|length| *length > 0)?;
        let clear = start + rising.min(length / 2)..end - falling.min(length / 4);

        // The level at the end, and as long before as the rise took from 50% to 90%.
        let width = clear.len().div_ceil(4);
        let level_before = |end: usize| mean(&blocks[end.saturating_sub(width).max(span.start)..end]);
        let pace = rose.and_then(|_| span.clone().position(|block| is_at(0.9)(&block))).unwrap_or(0);
        let level = level_before(clear.end);
        let creep = (1.0 - level_before(clear.end.saturating_sub(pace).max(span.start + 1)) / level).max(0.0);
        // A record that ends on the ramp does not show where the ramp leads.
        let settles = creep < MOST_CREEP && (5 * length >= rising || rose.is_none());
        (settles || fell.is_some()).then_some(Self {
            blocks: start..end,
            clear,
            level,
            creep,
            is_cut: cut != [0; 2],
        })
    }
}

/// The blocks at one end of the record in which the supply steadily rises, going inward by `parts`.
fn cut_ramp<'a>(parts: impl Iterator<Item = &'a [Block]>, top: f32) -> usize {
    let parts: Vec<_> = parts.map(|part| (part.len(), mean(part))).collect();
    let rising = parts.windows(2).take_while(|pair| pair[1].1 - pair[0].1 > 0.1 * SETTLED * top).count();
    let is_ramp = rising > 0 && parts[rising].1 - parts[0].1 > CUT_RAMP * top;
    if is_ramp { parts[..=rising].iter().map(|(blocks, _)| blocks).sum() } else { 0 }
}
