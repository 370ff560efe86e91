//! The whole reproduction on one thread and on two.

use anyhow::Result;
use spillovers::table::{Sheet, fixed};
use std::process::Command;
use std::time::Instant;

pub fn sheet() -> Result<Sheet> {
    let folder = tempfile::tempdir()?;
    let measure = |threads: &'static str| -> Result<_> {
        let started = Instant::now();
        crate::run(
            Command::new(std::env::current_exe()?)
                .args(["reproduce", "--out", threads])
                .env("RAYON_NUM_THREADS", threads)
                .current_dir(folder.path()),
        )?;
        Ok((started.elapsed().as_secs_f64(), threads))
    };
    let pair = [measure("1")?, measure("2")?];
    // The manifest holds the time taken. Everything else must be the same.
    crate::run(Command::new("diff").args(["-rq", "-x", "manifest.json", "1", "2"]).current_dir(folder.path()))?;
    let mut sheet = Sheet::new("bench_threads", "The whole reproduction", &["threads", "seconds", "speed-up"]);
    for (seconds, threads) in pair {
        sheet.push(&[&threads], [fixed(seconds, 0), fixed(pair[0].0 / seconds, 2)]);
    }
    Ok(sheet)
}
