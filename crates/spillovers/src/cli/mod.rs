//! The command line. Its flags and output are the stable interface; these functions are not.

mod counts;
mod explore;
mod files;
mod frontier;
mod input;
mod report;
mod space;
mod var;

use crate::reproduce;
use anyhow::Result;
use clap::{Parser, Subcommand};
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;
use std::sync::Mutex;

const EXAMPLES: &str = "\
Examples:
  spillovers example sids
  spillovers counts sids/sids2.shp --id FIPS --weights sids/sids2.shp \\
      --formula \"SID74 ~ I(NWBIR74 / BIR74) + offset(log(BIR74))\" --out results
  spillovers reproduce --quick

Exit status: 0 done, 1 no trustworthy result, 2 bad input.";

/// Spatial estimators for counts, frontiers and panel VARs, and the reproduction of their papers
#[derive(Parser)]
#[command(name = "spillovers", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Fit a spatial autoregressive Poisson model
    Counts(counts::Arguments),
    /// Fit a spatial stochastic frontier to a panel
    Frontier(frontier::Arguments),
    /// Fit a panel VAR over rings of neighbours
    Var(var::Arguments),
    /// Test variables for spatial autocorrelation and find their clusters
    Explore(explore::Arguments),
    /// Build spatial weights and write them to a file
    Weights(files::WeightsArguments),
    /// Join statistics offices' exports into one tidy panel
    Tidy(files::TidyArguments),
    /// Write out a shipped data set, with a command to try
    Example(files::ExampleArguments),
    /// Reproduce the three papers and render the book
    Reproduce(reproduce::Arguments),
}

/// What a command has to say.
#[derive(Debug, Default)]
pub(crate) struct Outcome {
    /// For standard output.
    pub printed: String,
    pub untrustworthy: bool,
}

fn dispatch(command: &Command, warnings: &mut Vec<String>) -> Result<Outcome> {
    match command {
        Command::Counts(arguments) => counts::run(arguments, warnings),
        Command::Frontier(arguments) => frontier::run(arguments, warnings),
        Command::Var(arguments) => var::run(arguments, warnings),
        Command::Explore(arguments) => explore::run(arguments, warnings),
        Command::Weights(arguments) => files::weights(arguments, warnings),
        Command::Tidy(arguments) => files::tidy(arguments, warnings),
        Command::Example(arguments) => files::example(arguments),
        Command::Reproduce(arguments) => reproduce::run(arguments, warnings),
    }
}

/// Runs a command in-process and returns what it would print, warnings first. One that would not exit with 0 is an error.
pub(crate) fn capture(arguments: impl IntoIterator<Item = OsString>) -> Result<String> {
    let mut warnings = Vec::new();
    let outcome = dispatch(&Cli::try_parse_from(arguments)?.command, &mut warnings)?;
    anyhow::ensure!(!outcome.untrustworthy, "no trustworthy result: {}", warnings.join("; "));
    Ok(warnings.iter().map(|warning| format!("warning: {warning}\n")).collect::<String>() + &outcome.printed)
}

/// Runs the command that the arguments name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    // Other crates' readers can panic on a damaged file, which is caught and reported as bad input. So a panic is shown
    // only if it gets this far.
    static PANIC: Mutex<String> = Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| PANIC.lock().into_iter().for_each(|mut text| *text = panic.to_string())));
    let (command, mut warnings) = (Cli::parse_from(arguments).command, Vec::new());
    let spinner = if matches!(command, Command::Reproduce(_)) {
        indicatif::ProgressBar::hidden()
    } else {
        indicatif::ProgressBar::new_spinner()
    };
    spinner.set_style(
        indicatif::ProgressStyle::with_template("{spinner} working, {elapsed}").expect("the template is valid"),
    );
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| dispatch(&command, &mut warnings)));
    spinner.finish_and_clear();
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let (status, message) = match result {
        Ok(Ok(outcome)) => match std::io::stdout().write_all(outcome.printed.as_bytes()) {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => (2, format!("cannot print: {error}")),
            _ if outcome.untrustworthy => (1, "no trustworthy result; see the warnings".into()),
            _ => return ExitCode::SUCCESS,
        },
        Ok(Err(error)) => {
            let no_result = matches!(
                error.downcast_ref(),
                Some(crate::counts::Error::Separation { .. } | crate::counts::Error::NotConverged(_))
            );
            (if no_result { 1 } else { 2 }, format!("{error:#}"))
        }
        Err(_) => (
            101,
            format!(
                "a fault in spillovers itself, please report it: {}",
                PANIC.lock().map(|text| text.clone()).unwrap_or_default()
            ),
        ),
    };
    eprintln!("error: {message}");
    ExitCode::from(status)
}
