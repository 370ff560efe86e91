//! Passes requests from Python to [`spillovers_analysis::request`], and replies back.
#![cfg(feature = "python")]

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use spillovers_analysis::Language;
use spillovers_analysis::request::{self, Stop};
use std::path::PathBuf;
use std::time::Duration;

/// How often Python gets to see whether Ctrl-C has been pressed.
const PATIENCE: Duration = Duration::from_millis(50);

/// The outcome of a request. Each method returns JSON.
#[pyclass(frozen)]
struct Reply(request::Reply);

#[pymethods]
impl Reply {
    fn results(&self, py: Python) -> String {
        py.detach(|| self.0.results())
    }

    fn figures(&self, py: Python) -> String {
        py.detach(|| self.0.figures())
    }
}

/// Works on another thread, so that this one can give up the interpreter's lock and still notice a signal.
#[pyfunction]
fn run(py: Python, text: String) -> PyResult<Reply> {
    let stop = Stop::default();
    let watched = stop.clone();
    let (sender, mut receiver) = std::sync::mpsc::channel();
    std::thread::Builder::new()
        .spawn(move || sender.send(request::Reply::to(&text, Language::Python, &watched)).is_ok())?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(PATIENCE)) {
            Ok(reply) => return Ok(Reply(reply)),
            Err(std::sync::mpsc::RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| stop.request())?,
            Err(error) => return Err(PyRuntimeError::new_err(error.to_string())),
        }
    }
}

#[pyfunction]
fn example(name: &str, parent: PathBuf) -> String {
    request::example(name, &parent, Language::Python)
}

#[pyfunction]
fn keywords() -> String {
    request::keywords()
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Reply, example, keywords, run};
}
