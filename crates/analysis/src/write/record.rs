//! What it takes to run an analysis again.

use anyhow::{Context, Result};
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};
use std::path::PathBuf;

/// The command, the version, and the SHA-256 of each file that was read.
pub(super) fn of(command: &str, inputs: &[PathBuf]) -> Result<Value> {
    let mut hashes = Map::new();
    for input in inputs {
        let is_shapefile = input.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shp"));
        let beside = ["dbf", "shx", "prj", "cpg"].map(|extension| input.with_extension(extension));
        for path in std::iter::once(input).chain(beside.iter().filter(|_| is_shapefile)).filter(|path| path.is_file()) {
            let mut hash = Sha256::new();
            std::fs::File::open(path)
                .and_then(|mut file| std::io::copy(&mut file, &mut hash))
                .with_context(|| format!("{} can no longer be read", path.display()))?;
            hashes.insert(path.display().to_string(), format!("{:x}", hash.finalize()).into());
        }
    }
    Ok(json!({"command": command, "version": env!("CARGO_PKG_VERSION"), "sha256": hashes}))
}
