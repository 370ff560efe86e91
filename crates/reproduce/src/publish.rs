//! Replaces the previous output only once the new one is complete.

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::path::Path;

const MANIFEST: &str = "manifest.json";
/// What a run owns in its folder. Anything else there is left alone.
const ENTRIES: [&str; 5] = [MANIFEST, "ledger.csv", "tables", "figures", "book"];

/// Refuses a folder in which a run would replace something that no earlier run made.
pub(super) fn check(out: &Path) -> Result<()> {
    let manifest =
        std::fs::read(out.join(MANIFEST)).ok().and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
    let is_ours = manifest.is_some_and(|manifest| manifest["program"] == "spillovers");
    for path in ENTRIES.map(|entry| out.join(entry)) {
        ensure!(
            is_ours || !path.exists(),
            "{} exists, and no earlier run made it; choose another --out",
            path.display()
        );
    }
    std::fs::create_dir_all(out).with_context(|| format!("cannot make {}; choose another --out", out.display()))
}

/// Lets `write` fill a draft folder and return the manifest, then moves the result into place by renames.
pub(super) fn replace(out: &Path, write: impl FnOnce(&Path) -> Result<Value>) -> Result<()> {
    let draft = tempfile::Builder::new()
        .prefix(".draft")
        .tempdir_in(out)
        .with_context(|| format!("cannot write in {}", out.display()))?;
    let manifest = write(draft.path())?;
    std::fs::write(draft.path().join(MANIFEST), format!("{manifest:#}\n"))?;
    for entry in ENTRIES {
        let target = out.join(entry);
        if target.is_dir() {
            std::fs::rename(&target, draft.path().join(format!("old-{entry}")))?;
        }
        std::fs::rename(draft.path().join(entry), &target)
            .with_context(|| format!("cannot replace {}", target.display()))?;
    }
    Ok(())
}
