//! Sharing work out among the threads. No result depends on their number.

use rayon::prelude::*;
use std::sync::OnceLock;

/// From so many rows on, a pass over them is worth sharing out.
pub const LONG: usize = 20_000;

/// A value for each row.
pub fn by_rows<T: Send>(rows: usize, value: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    (0..rows).into_par_iter().with_min_len(LONG).map(value).collect()
}

/// Does two jobs on so many rows, side by side if that is worth it.
pub fn both<A: Send, B: Send>(
    rows: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if rows < LONG { (first(), second()) } else { rayon::join(first, second) }
}

/// A value that is kept in a `cell` once it has been found. Two threads may both find it, since neither waits for the other.
///
/// Use this wherever `find` might share its own work out. Under `OnceLock::get_or_init` or a `LazyLock`, the threads that are to
/// do that work could all be waiting for its result, and the program would hang.
pub fn remembered<T>(cell: &OnceLock<T>, find: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let found = find();
        cell.get_or_init(|| found)
    })
}

#[cfg(test)]
mod tests {
    use super::remembered;
    use std::sync::{OnceLock, mpsc};
    use std::time::Duration;

    #[test]
    fn a_value_may_depend_on_a_thread_that_asks_for_it() {
        static CELL: OnceLock<u8> = OnceLock::new();
        let by_another_thread = || {
            let (sender, receiver) = mpsc::channel();
            std::thread::spawn(move || sender.send(*remembered(&CELL, || 7)));
            receiver.recv_timeout(Duration::from_secs(60)).expect("the other thread does not wait")
        };
        assert_eq!(*remembered(&CELL, by_another_thread), 7);
    }
}
