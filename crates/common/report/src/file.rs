//! A single file of results.

use crate::{Error, Result};
use std::io::Write;
use std::path::Path;

/// Writes a file whole or not at all, and makes its folder if needed.
pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // Unlike a plain temporary file, this one gets the usual permissions.
        let mut draft =
            tempfile::Builder::new().prefix(".draft").make_in(folder, |path| std::fs::File::create_new(path))?;
        draft.write_all(contents.as_ref())?;
        draft.persist(path)?;
        Ok(())
    };
    write().map_err(|error| Error::new(path.display(), format!("cannot write it: {error}; choose another place")))
}
