//! Development tasks: `cargo xtask --help`.

mod bench;
mod data;
mod download;
mod install;
mod keywords;
mod locks;
mod seeds;
mod trust;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};

// As in the command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Reproduce the papers and render the book; takes the flags of `spillovers reproduce`
    #[command(disable_help_flag = true)]
    Reproduce {
        #[arg(allow_hyphen_values = true)]
        flags: Vec<OsString>,
    },
    /// Rerun the printed tables, and show their verdicts and any cell that differs from its snapshot
    Verify {
        /// A folder with the samples that cannot ship
        #[arg(long, value_name = "DIR")]
        data: Option<std::path::PathBuf>,
    },
    /// Render the book from a quick run, to look at a change to its text
    Book,
    /// Write the shipped data sets and the synthetic twin, or build the papers' samples
    Data(data::Arguments),
    /// Time each job beside its peer, at scale, and on one thread and two
    Bench(bench::Arguments),
    /// Run the command, and then print its peak memory
    #[command(hide = true)]
    Measure {
        #[arg(allow_hyphen_values = true)]
        words: Vec<OsString>,
    },
    /// Check that the verdicts on conclusions and causes are the same at several seeds
    Seeds(seeds::Arguments),
    /// Rewrite the snapshots
    Snapshots,
    /// Rewrite the keywords of Python and the options in R's help from the command's flags
    Keywords,
    /// Show that a flipped sign or an altered printed figure fails a test that names the table
    Locks,
    /// Measure the size and coverage of every test and interval, and check the locked tables of those studies
    Trust(trust::Arguments),
    /// Install the command and the packages for Python and R, and run each outside the checkout
    InstallCheck,
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

fn cargo(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(folder);
    command
}

fn run(command: &mut Command) -> Result<()> {
    ensure!(command.status().with_context(|| format!("cannot start {command:?}"))?.success(), "{command:?} failed");
    Ok(())
}

fn spillovers(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
    spillovers::cli::main(["spillovers".into()].into_iter().chain(arguments.into_iter().map(Into::into)))
}

fn snapshots() -> Result<()> {
    let test = |flags: &[&str]| {
        run(cargo(root())
            .env("INSTA_UPDATE", "always")
            .args(["test", "--workspace", "--test", "tables", "--"])
            .args(flags))
    };
    trust::write_all()?;
    // The other tests read the outside samples' results back, so those come first.
    if root().join("../shared/data").is_dir() {
        test(&["--ignored"])?;
    }
    test(&[])
}

/// Whether no cell moved.
fn verify(data: Option<&Path>) -> Result<bool> {
    let found = spillovers_reproduce::verify(data)?;
    print!("{}", found.to_text());
    if let Some(summary) = std::env::var_os("GITHUB_STEP_SUMMARY") {
        std::fs::write(summary, format!("```text\n{}```\n", found.to_text()))?;
    }
    Ok(found.moved.rows.is_empty())
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Reproduce { flags } => return spillovers(["reproduce".into()].into_iter().chain(flags)),
        Task::Book => return spillovers(["reproduce", "--quick", "--out", "target/book"]),
        Task::Verify { data } => match verify(data.as_deref()) {
            Ok(false) => return ExitCode::FAILURE,
            other => other.map(drop),
        },
        Task::Data(arguments) => data::run(&arguments),
        Task::Bench(arguments) => bench::run(&arguments),
        Task::Measure { words } => {
            let status = spillovers(words);
            eprintln!("{}", bench::system_field("/proc/self/status", "VmHWM").unwrap_or_default());
            return status;
        }
        Task::Seeds(arguments) => seeds::run(&arguments),
        Task::Snapshots => snapshots(),
        Task::Keywords => keywords::run(),
        Task::Locks => locks::run(),
        Task::Trust(arguments) => trust::run(&arguments),
        Task::InstallCheck => install::run(),
    };
    result.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}
