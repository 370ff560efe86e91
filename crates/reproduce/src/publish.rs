//! Replaces the previous output only once the new one is complete.

use anyhow::Result;
use serde_json::Value;
use spillovers_report::OutFolder;
use std::path::Path;

/// What a run writes in its folder.
const ENTRIES: [&str; 4] = ["ledger.csv", "tables/", "figures/", "book/"];

fn folder(path: &Path) -> OutFolder<'_> {
    OutFolder { path, record: "manifest.json", inputs: &[] }
}

/// Refuses a folder in which a run could replace something that no earlier run wrote.
pub(super) fn check(out: &Path) -> Result<()> {
    Ok(folder(out).check(|name| ENTRIES.iter().any(|entry| name.starts_with(entry)))?)
}

/// Lets `write` fill a scratch folder and return the manifest, then puts the result in place.
pub(super) fn replace(out: &Path, write: impl FnOnce(&Path) -> Result<Value>) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let manifest = write(scratch.path())?;
    let mut files = OutFolder::read_all(scratch.path())?;
    folder(out).add_record(&mut files, manifest);
    Ok(folder(out).replace(&files)?)
}
