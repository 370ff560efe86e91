//! The whole reproduction on one thread and on two.

use anyhow::Result;
use spillovers::table::{Sheet, fixed};
use std::process::Command;
use std::time::Instant;

pub fn sheet() -> Result<Sheet> {
    let (folder, mut sheet) = (
        tempfile::tempdir()?,
        Sheet::new("bench_threads", "The whole reproduction", &["threads", "seconds", "speed-up"]),
    );
    let mut seconds = Vec::new();
    for threads in ["1", "2"] {
        let started = Instant::now();
        crate::run(
            Command::new(std::env::current_exe()?)
                .args(["reproduce", "--out", threads])
                .env("RAYON_NUM_THREADS", threads)
                .current_dir(folder.path()),
        )?;
        seconds.push(started.elapsed().as_secs_f64());
        sheet.push(
            &[&threads],
            [fixed(seconds[seconds.len() - 1], 0), fixed(seconds[0] / seconds[seconds.len() - 1], 2)],
        );
    }
    // The manifest holds the time taken. Everything else must be the same.
    crate::run(Command::new("diff").args(["-rq", "-x", "manifest.json", "1", "2"]).current_dir(folder.path()))?;
    Ok(sheet)
}
