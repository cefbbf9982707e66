//! Places from which an earlier pass can be taken up again, for formats that cannot seek by time.

use std::sync::Mutex;

use crate::capture::Lane;

/// The number of lane sets that are remembered.
const REQUESTS: usize = 4;

/// The marks for one set of lanes, by rising tick.
struct Shelf<T> {
    lanes: Vec<Lane>,
    marks: Vec<(i64, T)>,
}

/// Marks only save time, so the lock is never waited for: a `fork` may have left it held.
pub(super) struct Bookmarks<T>(Mutex<Vec<Shelf<T>>>);

impl<T: Clone> Bookmarks<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// The last mark before tick `from`.
    pub fn before(&self, lanes: &[Lane], from: i64) -> Option<T> {
        let shelves = self.0.try_lock().ok()?;
        let marks = &shelves.iter().find(|shelf| shelf.lanes == lanes)?.marks;
        marks[..marks.partition_point(|(tick, _)| *tick < from)].last().map(|(_, mark)| mark.clone())
    }

    pub fn add(&self, lanes: &[Lane], tick: i64, state: T) {
        let Ok(mut shelves) = self.0.try_lock() else { return };
        match shelves.iter_mut().find(|shelf| shelf.lanes == lanes) {
            Some(Shelf { marks, .. }) if marks.last().is_some_and(|(last, _)| tick <= *last) => {}
            Some(Shelf { marks, .. }) => marks.push((tick, state)),
            None => {
                shelves.truncate(REQUESTS - 1);
                shelves.insert(0, Shelf { lanes: lanes.to_vec(), marks: vec![(tick, state)] });
            }
        }
    }
}
