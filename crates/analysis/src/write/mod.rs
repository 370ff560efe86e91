//! Results on their way to files.

#[cfg(feature = "figures")]
mod folder;
#[cfg(feature = "figures")]
mod planned;
#[cfg(feature = "figures")]
mod record;

#[cfg(feature = "figures")]
pub(crate) use folder::report;
#[cfg(feature = "figures")]
pub(crate) use planned::Planned;

use anyhow::{Result, ensure};
use spillovers_report::write_whole;
use std::path::{Path, PathBuf};

/// Writes files, after making sure that none of them is an input.
pub fn write_all(files: &[(PathBuf, String)], inputs: &[PathBuf]) -> crate::Result<()> {
    crate::Error::catch(|_| {
        for (path, _) in files {
            check(path, inputs)?;
        }
        Ok(files.iter().try_for_each(|(path, contents)| write_whole(path, contents))?)
    })
}

fn check(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let is_input = path
        .canonicalize()
        .is_ok_and(|path| inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == path)));
    ensure!(!is_input, "{} is an input, and inputs are never overwritten; write somewhere else", path.display());
    ensure!(!path.is_dir(), "{} is a folder; write somewhere else", path.display());
    Ok(())
}
