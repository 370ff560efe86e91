//! Passes requests from R to [`spillovers_analysis::request`], and replies back, as JSON with numbers beside it.
//!
//! A request runs on a thread of its own while R asks for its reply, so that R can notice Ctrl-C in between.
#![cfg(feature = "r")]

use savvy::{NullSexp, OwnedListSexp, OwnedRealSexp, OwnedStringSexp, RealSexp, Result, Sexp, savvy};
use spillovers_analysis::Language;
use spillovers_analysis::request::{self, Reply, Stop};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

// As in the command: it reuses freed columns, where the system's allocator asks the kernel for each one afresh.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// How long R waits for a reply before it looks for Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(100);

/// A reply that R holds by a pointer, so that its fit can be asked more.
#[savvy]
struct Held(Arc<Reply>);

struct Running {
    stop: Stop,
    reply: Receiver<((String, Vec<f64>), Reply)>,
}

thread_local! {
    static RUNNING: RefCell<Option<Running>> = const { RefCell::new(None) };
}

fn in_background(work: impl FnOnce(&Stop) -> Reply + Send + 'static) -> Result<Sexp> {
    let (stop, (sender, reply)) = (Stop::default(), channel());
    RUNNING.set(Some(Running { stop: stop.clone(), reply }));
    std::thread::Builder::new().spawn(move || {
        let reply = work(&stop);
        sender.send((reply.results_with_numbers(), reply)).is_ok()
    })?;
    Ok(NullSexp.into())
}

#[savvy]
fn start(text: &str, numbers: RealSexp) -> Result<Sexp> {
    let (text, numbers) = (text.to_string(), numbers.to_vec());
    in_background(move |stop| Reply::with_numbers(&text, &numbers, Language::R, stop))
}

#[savvy]
fn ask(text: &str, numbers: RealSexp, fit: &Held) -> Result<Sexp> {
    let (text, numbers, fit) = (text.to_string(), numbers.to_vec(), fit.0.clone());
    in_background(move |stop| fit.ask(&text, &numbers, stop))
}

/// The reply's text, its numbers and a pointer to it, or NULL if it is not ready.
#[savvy]
fn reply() -> Result<Sexp> {
    match RUNNING.with_borrow(|running| running.as_ref().map(|running| running.reply.recv_timeout(PATIENCE))) {
        Some(Ok(((text, numbers), reply))) => {
            let mut list = OwnedListSexp::new(3, false)?;
            list.set_value(0, OwnedStringSexp::try_from_scalar(text)?)?;
            list.set_value(1, OwnedRealSexp::try_from_slice(numbers)?)?;
            list.set_value(2, Sexp::try_from(Held(Arc::new(reply)))?)?;
            list.into()
        }
        Some(Err(RecvTimeoutError::Timeout)) => Ok(NullSexp.into()),
        _ => Err(savvy::Error::new("no request is running")),
    }
}

#[savvy]
fn abandon() -> Result<Sexp> {
    if let Some(running) = RUNNING.take() {
        running.stop.request();
    }
    Ok(NullSexp.into())
}

#[savvy]
fn example(name: &str, parent: &str) -> Result<Sexp> {
    request::example(name, parent.as_ref(), Language::R).try_into()
}

#[savvy]
fn keywords_of_errors() -> Result<Sexp> {
    request::keywords_of_errors().try_into()
}
