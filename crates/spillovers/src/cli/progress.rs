//! The line that says how far a command is.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// A command that is done by then shows nothing.
const QUIET: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// It is shown until it is dropped.
pub(super) struct Line {
    stop: Sender<()>,
    drawing: Option<JoinHandle<()>>,
}

impl Line {
    /// `None` unless standard error is a terminal.
    pub fn on_terminal() -> Option<Self> {
        let now = std::io::stderr().is_terminal().then(spillovers_numerics::progress::watch)?;
        let (stop, stopped) = channel();
        let started = Instant::now();
        let draw = move || {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}").expect("the template is valid");
            let line = ProgressBar::new_spinner().with_style(style);
            let mut wait = QUIET;
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                line.set_message(format!("{} s: {}", started.elapsed().as_secs(), now()));
                line.tick();
                wait = TICK;
            }
            line.finish_and_clear();
        };
        Some(Self { stop, drawing: std::thread::Builder::new().spawn(draw).ok() })
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        if let (Ok(()), Some(drawing)) = (self.stop.send(()), self.drawing.take()) {
            drop(drawing.join());
        }
    }
}
