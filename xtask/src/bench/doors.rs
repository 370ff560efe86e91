//! The packages for Python and R beside the command, on one panel.

use super::commands::numbers;
use super::programs::{self, compare};
use super::{files, median_pair};
use crate::{root, run};
use anyhow::{Context, Result};
use spillovers::table::{Sheet, fixed, significant};
use std::process::Command;

const COMMON: &str = "table.csv --id unit --time period --formula y~x+z|unit+period --as-published";
const NEAREST: &str = "--coords east,north --knn 6";

/// Builds both packages from the checkout, and returns the folder that holds R's.
fn install() -> Result<String> {
    let library = root().join("target/r-library");
    std::fs::create_dir_all(&library)?;
    run(Command::new(programs::python()?).args(["-m", "pip", "install", "--quiet"]).arg(root().join("crates/python")))?;
    run(Command::new("R").args(["CMD", "INSTALL", "--clean", "-l"]).arg(&library).arg(root().join("crates/r")))?;
    Ok(library.to_string_lossy().into())
}

pub fn sheet() -> Result<Sheet> {
    let (library, folder) = (install()?, tempfile::tempdir()?);
    let folder = folder.path();
    files::count_panel(folder, 15_000)?;
    let header = ["job", "door", "command s", "door s", "time over the command's", "command MB", "door MB"];
    let mut sheet = Sheet::new("bench_doors", "Python and R beside the command, on 300,000 rows", &header);
    for (name, job, arguments) in [
        ("Poisson, two-way", "aspatial", format!("counts {COMMON} --estimator aspatial")),
        ("spatial Poisson in one step", "one-step", format!("counts {COMMON} {NEAREST} --estimator one-step")),
        ("linear lag model", "linear", format!("linear {COMMON} {NEAREST} --model sar")),
    ] {
        for (door, words) in [("Python", &["door.py", job][..]), ("R", &["door.R", job, &library])] {
            eprintln!("{name}, {door}");
            let [(seconds, megabytes), (door_seconds, door_megabytes)] = median_pair(7, || {
                let (ran, (seconds, printed)) = (programs::ours(&arguments, folder)?, programs::script(words, folder)?);
                let (&megabytes, estimates) = printed.split_first().context("the door printed no answer")?;
                compare(name, &numbers(&ran.json, ["coefficients", "estimate"]), estimates, 1e-9)?;
                Ok([(ran.seconds, ran.megabytes), (seconds, megabytes)])
            })?;
            let times = [significant(seconds, 3), significant(door_seconds, 3), fixed(door_seconds / seconds, 2)];
            sheet.push(&[&name, &door], times.into_iter().chain([fixed(megabytes, 0), fixed(door_megabytes, 0)]));
        }
    }
    Ok(sheet)
}
