//! Passes requests from Python to [`spillovers_analysis::request`], and replies back.
#![cfg(feature = "python")]

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use spillovers_analysis::Language;
use spillovers_analysis::request::{self, Stop};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

// As in the command: it reuses freed columns, where the system's allocator asks the kernel for each one afresh.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// How often Python gets to see whether Ctrl-C has been pressed.
const PATIENCE: Duration = Duration::from_millis(50);

/// The outcome of a request. Each method returns JSON, and `results` the numbers that go with it.
#[pyclass(frozen)]
struct Reply(Arc<request::Reply>);

#[pymethods]
impl Reply {
    fn results(&self, py: Python) -> (String, Vec<u8>) {
        let (text, numbers) = py.detach(|| self.0.results_with_numbers());
        (text, numbers.iter().flat_map(|number| number.to_ne_bytes()).collect())
    }

    /// The answer of its fit to a question.
    fn ask(&self, py: Python, text: String, numbers: &[u8]) -> PyResult<Self> {
        let (fit, numbers) = (self.0.clone(), as_numbers(numbers));
        awaited(py, move |stop| fit.ask(&text, &numbers, stop))
    }

    fn figures(&self, py: Python) -> String {
        py.detach(|| self.0.figures())
    }
}

fn as_numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)).collect()
}

/// Works on another thread, so that this one can give up the interpreter's lock and still notice a signal.
fn awaited(py: Python, work: impl FnOnce(&Stop) -> request::Reply + Send + 'static) -> PyResult<Reply> {
    let stop = Stop::default();
    let watched = stop.clone();
    let (sender, mut receiver) = std::sync::mpsc::channel();
    std::thread::Builder::new().spawn(move || sender.send(work(&watched)).is_ok())?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(PATIENCE)) {
            Ok(reply) => return Ok(Reply(Arc::new(reply))),
            Err(std::sync::mpsc::RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| stop.request())?,
            Err(error) => return Err(PyRuntimeError::new_err(error.to_string())),
        }
    }
}

#[pyfunction]
fn run(py: Python, text: String, numbers: &[u8]) -> PyResult<Reply> {
    let numbers = as_numbers(numbers);
    awaited(py, move |stop| request::Reply::with_numbers(&text, &numbers, Language::Python, stop))
}

#[pyfunction]
fn example(name: &str, parent: PathBuf) -> String {
    request::example(name, &parent, Language::Python)
}

#[pyfunction]
fn keywords_of_errors() -> String {
    request::keywords_of_errors()
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Reply, example, keywords_of_errors, run};
}
