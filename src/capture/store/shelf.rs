//! The contents of all stores. Reports keep their captures, so one budget of memory serves the whole process.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};

use super::kept::Kept;

/// In bytes.
pub const BUDGET: usize = 64 << 20;

/// By the number of their store. The one that was used last comes last.
type Shelf = VecDeque<(u64, Arc<Kept>)>;

static SHELF: Mutex<Shelf> = Mutex::new(VecDeque::new());

/// A `fork` may have left the lock held. The shelf only saves time, so the lock is not waited for long.
fn shelf() -> Option<MutexGuard<'static, Shelf>> {
    (0..1000).find_map(|_| SHELF.try_lock().inspect_err(|_| std::thread::yield_now()).ok())
}

pub fn find(store: u64) -> Option<Arc<Kept>> {
    let mut shelf = shelf()?;
    let place = shelf.iter().rposition(|(owner, _)| *owner == store)?;
    let (_, contents) = shelf.remove(place)?;
    shelf.push_back((store, Arc::clone(&contents)));
    Some(contents)
}

pub fn put(store: u64, contents: Kept) {
    if let Some(mut shelf) = shelf() {
        shelf.push_back((store, Arc::new(contents)));
    }
}

pub fn remove(store: u64) {
    if let Some(mut shelf) = shelf() {
        shelf.retain(|(owner, _)| *owner != store);
    }
}

/// Drops the contents that have not been used for longest, until so many more `bytes` fit in the budget.
pub fn make_room(bytes: usize) {
    let Some(mut shelf) = shelf() else { return };
    let mut used: usize = shelf.iter().map(|(_, contents)| contents.memory()).sum();
    while used + bytes > BUDGET
        && let Some((_, oldest)) = shelf.pop_front()
    {
        used -= oldest.memory();
    }
}
