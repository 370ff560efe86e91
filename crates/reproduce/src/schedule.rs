//! Runs the parts two at a time, so that the serial steps of one leave no core idle.

use crate::{Options, Part, compute};
use anyhow::Result;
use spillovers_ledger::Section;
use std::panic::{catch_unwind, resume_unwind};

/// The parts' sections, in the parts' order. `begins` is told each part's position.
pub(super) fn compute_all(parts: &[Part], options: &Options, begins: impl Fn(usize)) -> Result<Vec<(Part, Section)>> {
    // A thread of our own would leave the caller's pool of threads, or add to a single one.
    let is_alone = rayon::current_thread_index().is_some() || rayon::current_num_threads() == 1;
    let at_once = if is_alone { 1 } else { 2 };
    let mut computed: Vec<Vec<_>> = parts.iter().map(|_| Vec::new()).collect();
    let (finished, outcomes) = std::sync::mpsc::channel::<(usize, std::thread::Result<Result<Vec<Section>>>)>();
    std::thread::scope(|scope| -> Result<()> {
        for turn in 0..parts.len() + at_once {
            if turn >= at_once {
                let (position, outcome) = outcomes.recv()?;
                let sections = outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
                computed[position].extend(sections.into_iter().map(|section| (parts[position], section)));
            }
            let Some(&part) = parts.get(turn) else { continue };
            begins(turn);
            let finished = finished.clone();
            let work = move || {
                let outcome = catch_unwind(|| compute(part, options.run, options.data.as_deref()));
                finished.send((turn, outcome)).expect("the receiver outlives the threads");
            };
            if is_alone {
                work();
            } else {
                scope.spawn(work);
            }
        }
        Ok(())
    })?;
    Ok(computed.into_iter().flatten().collect())
}
