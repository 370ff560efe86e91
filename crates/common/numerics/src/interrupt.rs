//! Stopping a long computation from another thread.
//!
//! The threads that compute [`watch`](Stop::watch) a [`Stop`]. Once it is requested, their next [`checkpoint`] unwinds, and
//! whoever started them catches that. On any other thread a checkpoint does nothing.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static WATCHED: OnceCell<Stop> = const { OnceCell::new() };
}

/// A signal that all its clones share.
#[derive(Debug, Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Makes this thread obey the signal, unless it already obeys another.
    pub fn watch(&self) {
        WATCHED.with(|watched| {
            watched.get_or_init(|| self.clone());
        });
    }

    /// Asks the watching threads to stop.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether a stop has been asked for.
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A place where work may be abandoned.
pub fn checkpoint() {
    if WATCHED.with(|watched| watched.get().is_some_and(Stop::is_requested)) {
        std::panic::resume_unwind(Box::new("interrupted"));
    }
}
