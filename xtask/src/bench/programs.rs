//! Runs the command and the baselines, each in a folder of inputs.

use crate::{root, run};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

const INSTALL: &str = "R's baselines need `apt-get install r-cran-spdep r-cran-spatialreg r-cran-plm`";

/// Seconds, and an answer.
pub type Timed = (f64, Vec<f64>);

/// Whole commands and their peers get so many threads.
pub const THREADS: usize = 2;

fn timed(command: &mut Command, folder: &Path, threads: usize) -> Result<(f64, Output)> {
    let limits = ["OMP", "OPENBLAS", "NUMBA", "RAYON"].map(|name| (format!("{name}_NUM_THREADS"), threads.to_string()));
    let started = Instant::now();
    let output =
        command.current_dir(folder).envs(limits).output().with_context(|| format!("cannot start {command:?}"))?;
    let seconds = started.elapsed().as_secs_f64();
    ensure!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok((seconds, output))
}

/// A Python with the baselines' packages, which are installed when it is first asked for.
pub fn python() -> Result<PathBuf> {
    let folder = root().join("target/peers");
    if !folder.join("installed").exists() {
        run(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
        let requirements = root().join("xtask/peers/requirements.txt");
        run(Command::new(folder.join("bin/pip")).args(["install", "--quiet", "-r"]).arg(requirements))?;
        std::fs::write(folder.join("installed"), "")?;
    }
    Ok(folder.join("bin/python"))
}

/// An R with fixest, which micromamba installs from conda-forge when it is first asked for.
pub fn r_with_fixest() -> Result<PathBuf> {
    let folder = root().join("target/fixest");
    if !folder.join("bin/Rscript").exists() {
        let packages = ["--channel", "conda-forge", "r-fixest", "r-data.table"];
        run(Command::new("micromamba").args(["create", "--yes", "--quiet", "--prefix"]).arg(&folder).args(packages))?;
    }
    Ok(folder.join("bin/Rscript"))
}

/// A script in `xtask/peers`, with its arguments. It prints its seconds and then its answer.
pub fn script(words: &[&str], folder: &Path, threads: usize) -> Result<Timed> {
    let scripts = root().join("xtask/peers");
    let mut command = Command::new(match words[0] {
        "fixest.R" => r_with_fixest()?,
        name if name.ends_with(".py") => python()?,
        _ => "Rscript".into(),
    });
    command.arg(scripts.join(words[0])).args(&words[1..]).env("PEERS", scripts).env("PYTHONDONTWRITEBYTECODE", "1");
    let (_, output) = timed(&mut command, folder, threads).context(INSTALL)?;
    let numbers: Vec<f64> =
        String::from_utf8(output.stdout)?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    let (&seconds, answer) = numbers.split_first().with_context(|| format!("{} printed nothing", words[0]))?;
    Ok((seconds, answer.to_vec()))
}

/// One run of a command, from the start of its process to the end.
pub struct Ran {
    pub seconds: f64,
    /// The peak memory; NaN where it is not known.
    pub megabytes: f64,
    pub json: Value,
}

fn analyse(mut command: Command, arguments: &str, folder: &Path, threads: usize) -> Result<Ran> {
    command.args(arguments.split_whitespace()).arg("--json");
    let (seconds, output) = timed(&mut command, folder, threads)?;
    let kilobytes =
        String::from_utf8(output.stderr)?.lines().last().and_then(|line| line.strip_suffix(" kB")?.parse().ok());
    Ok(Ran {
        seconds,
        megabytes: kilobytes.unwrap_or(f64::NAN) / 1024.0,
        json: serde_json::from_slice(&output.stdout)?,
    })
}

/// After a warm-up, which the peers have too, the median of an odd number of runs that take at least a second together.
pub fn ours(arguments: &str, folder: &Path, threads: usize) -> Result<Ran> {
    let once = || {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("measure");
        analyse(command, arguments, folder, threads)
    };
    once()?;
    let mut runs = Vec::<Ran>::new();
    while runs.iter().map(|ran| ran.seconds).sum::<f64>() < 1.0 || runs.len().is_multiple_of(2) {
        runs.push(once()?);
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(runs.swap_remove(runs.len() / 2))
}

/// Fails unless two answers agree.
pub fn compare(job: &str, ours: &[f64], theirs: &[f64], tolerance: f64) -> Result<()> {
    ensure!(!ours.is_empty() && ours.len() == theirs.len(), "{job}: {} answers beside {}", ours.len(), theirs.len());
    for (ours, theirs) in ours.iter().zip(theirs) {
        ensure!((ours - theirs).abs() <= tolerance, "{job}: we answer {ours}, and the peer {theirs}");
    }
    Ok(())
}
