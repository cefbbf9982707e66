//! A two-stage pipeline, so that serial work in one stage does not leave cores idle.

use crate::Result;

/// Passes each item from `make` to `take`, and makes the next one meanwhile.
///
/// An error from `take` comes first, since it lies earlier in the capture.
pub(super) fn overlap<T: Send>(
    mut make: impl FnMut() -> Result<Option<T>> + Send,
    mut take: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let mut next = make()?;
    while let Some(item) = next {
        let (taken, following) = rayon::join(|| take(item), &mut make);
        taken?;
        next = following?;
    }
    Ok(())
}
