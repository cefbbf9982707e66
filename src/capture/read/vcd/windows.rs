//! The windows of a Vivado ILA, which its VCD joins as if no time had passed between them.

use crate::Result;
use crate::capture::read::steps::mask_of;
use crate::capture::{Batch, Block, Lane, Sink, Tail};

/// Passes on what `read` delivers, with a gap in place of the clock at which channel `window` flips.
pub(super) fn read(
    lanes: &[Lane],
    window: usize,
    sink: &mut Sink,
    read: impl FnOnce(&[Lane], &mut Sink) -> Result<Tail>,
) -> Result<Tail> {
    let wanted = mask_of(lanes);
    // The window's channel is read into a bit that no lane uses. A read of 64 channels has no such bit, and so
    // shows no gaps. That does no harm, since such a read only counts edges.
    let spare = (wanted != u64::MAX).then(|| Lane { channel: window, bit: wanted.trailing_ones() });
    let mut current_window = None;
    // The state after a gap, which holds from the next clock on.
    let mut resumed: Option<(i64, u64, u64)> = None;
    let mut mark_gaps = |block: Block| {
        let mut marked = Block::default();
        for (tick, levels, unknown) in block.entries() {
            if let Some((next, levels, unknown)) = resumed.take().filter(|(next, ..)| *next < tick) {
                marked.push(next, levels, unknown);
            }
            if current_window.replace(levels & !wanted).is_some_and(|before| before != levels & !wanted) {
                marked.push(tick, 0, wanted);
                resumed = Some((tick + 1, levels & wanted, unknown & wanted));
            } else {
                marked.push(tick, levels & wanted, unknown & wanted);
            }
        }
        marked
    };
    let tail = read(&[lanes, spare.as_slice()].concat(), &mut |batch| {
        sink(Batch { blocks: batch.blocks.into_iter().map(&mut mark_gaps).collect(), ..batch })
    })?;
    let last = resumed.filter(|(next, ..)| *next <= tail.end);
    sink(Batch { blocks: vec![last.into_iter().collect()], progress: 1.0 })?;
    Ok(tail)
}
