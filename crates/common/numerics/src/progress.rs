//! How far a computation is, for whoever wants to show it.
//!
//! There is one record for the whole process. Until someone calls [`watch`], nothing is recorded.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

static IS_WATCHED: AtomicBool = AtomicBool::new(false);
static NOW: Mutex<Progress> = Mutex::new(Progress { stage: "starting", steps: 0, done: 0, total: 0 });

/// Where a computation stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress {
    stage: &'static str,
    steps: usize,
    done: usize,
    total: usize,
}

impl std::fmt::Display for Progress {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self { stage, total: 1.., .. } => {
                write!(formatter, "{stage}, {} %", (100 * self.done / self.total).min(100))
            }
            Self { stage, steps: 1.., .. } => write!(formatter, "{stage}, step {}", self.steps),
            Self { stage, .. } => formatter.write_str(stage),
        }
    }
}

fn record(change: impl FnOnce(&mut Progress)) {
    if IS_WATCHED.load(Ordering::Relaxed)
        && let Ok(mut now) = NOW.lock()
    {
        change(&mut now);
    }
}

/// Starts recording, and returns a way to look at the record.
pub fn watch() -> impl Fn() -> Progress {
    IS_WATCHED.store(true, Ordering::Relaxed);
    || *NOW.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// A stage of unknown length begins. It shows its [`step`]s.
pub fn stage(stage: &'static str) {
    counted_stage(stage, 0);
}

/// A stage of `total` parts begins. It shows the share that is [`done`].
pub fn counted_stage(stage: &'static str, total: usize) {
    record(|now| *now = Progress { stage, steps: 0, done: 0, total });
}

/// A search has taken one more step. The work may be [abandoned](crate::interrupt) here.
pub fn step() {
    crate::interrupt::checkpoint();
    record(|now| now.steps += 1);
}

/// So many more parts are done.
pub fn done(parts: usize) {
    record(|now| now.done += parts);
}
