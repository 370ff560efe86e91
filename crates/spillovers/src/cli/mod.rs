//! The command line. Its flags and output are the stable interface; these functions are not.

mod files;
mod progress;
mod reproduce;

use clap::{Parser, Subcommand};
use spillovers_analysis::{Analysis, Error, ErrorKind, Warning};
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

/// Spatial estimators for counts, linear models, frontiers and panel VARs, and the reproduction of their papers
#[derive(Parser)]
#[command(name = "spillovers", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Analysis(Box<Analysis>),
    /// Join statistics offices' exports into one tidy panel
    Tidy(files::Tidy),
    /// Write out a shipped data set, with a command to try
    Example(files::Example),
    /// Reproduce the three papers and render the book
    Reproduce(reproduce::Arguments),
}

/// What a command has to say.
#[derive(Debug)]
struct Outcome {
    /// For standard output.
    printed: String,
    warnings: Vec<String>,
    untrustworthy: bool,
}

impl Outcome {
    fn printing(printed: String) -> Self {
        Self { printed, warnings: Vec::new(), untrustworthy: false }
    }

    fn warning(self, warnings: &[Warning]) -> Self {
        Self { warnings: Warning::messages(warnings), ..self }
    }
}

fn warning_lines(warnings: &[String]) -> String {
    warnings.iter().map(|warning| format!("warning: {warning}\n")).collect()
}

fn analyse(analysis: &Analysis) -> Result<Outcome, Error> {
    let words: Vec<_> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    let as_typed = format!("spillovers {}", shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default());
    let delivered = analysis.run(&as_typed)?;
    let start = if matches!(analysis, Analysis::Weights(_)) { "Wrote " } else { "" };
    let outcome = Outcome::printing(format!("{start}{}", delivered.text())).warning(delivered.report().warnings());
    let untrustworthy = !delivered.report().is_trustworthy();
    // Nobody need wait while the memory of a large fit is given back.
    std::thread::spawn(move || drop(delivered));
    Ok(Outcome { untrustworthy, ..outcome })
}

fn dispatch(command: Command) -> Result<Outcome, Error> {
    match command {
        Command::Analysis(analysis) => analyse(&analysis),
        Command::Tidy(arguments) => arguments.run(),
        Command::Example(arguments) => arguments.run(),
        Command::Reproduce(arguments) => Error::catch(|_| reproduce::run(arguments, capture)),
    }
}

/// Runs a command in-process and returns what it would print, warnings first. One that would not exit with 0 is an error.
fn capture(arguments: Vec<OsString>) -> anyhow::Result<String> {
    let outcome = dispatch(Cli::try_parse_from(arguments)?.command).map_err(|error| anyhow::anyhow!(error.message))?;
    anyhow::ensure!(!outcome.untrustworthy, "no trustworthy result: {}", outcome.warnings.join("; "));
    Ok(warning_lines(&outcome.warnings) + &outcome.printed)
}

/// Runs a command with its progress on show, and turns a panic into an error.
fn run(command: Command) -> Result<Outcome, Error> {
    // Other crates' readers can panic on a damaged file, which is caught and reported as bad input. So a panic is shown
    // only if it gets this far.
    static PANIC: Mutex<String> = Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut text) = PANIC.lock() {
            *text = panic.to_string();
        }
    }));
    // The reproduction reports its own parts.
    let line = if matches!(command, Command::Reproduce(_)) { None } else { progress::Line::on_terminal() };
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| dispatch(command)));
    drop(line);
    result.unwrap_or_else(|_| Err(Error::fault(&PANIC.lock().map(|text| text.clone()).unwrap_or_default())))
}

/// Writes to standard error. If that is closed, nobody is listening.
fn tell(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}

fn fail(status: u8, message: &str) -> ExitCode {
    tell(&format!("error: {message}\n"));
    ExitCode::from(status)
}

/// Runs the command that the arguments name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    match run(Cli::parse_from(arguments).command) {
        Ok(outcome) => {
            tell(&warning_lines(&outcome.warnings));
            match std::io::stdout().write_all(outcome.printed.as_bytes()) {
                Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
                    fail(2, &format!("cannot print: {error}"))
                }
                _ if outcome.untrustworthy => fail(1, "no trustworthy result; see the warnings"),
                _ => ExitCode::SUCCESS,
            }
        }
        Err(error) => {
            tell(&warning_lines(&Warning::messages(&error.warnings)));
            let status = match error.kind {
                ErrorKind::NoResult => 1,
                ErrorKind::BadInput => 2,
                _ => 101,
            };
            fail(status, &error.message)
        }
    }
}
