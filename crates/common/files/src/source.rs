//! A file's bytes, and the choice among the parts of a container.

use crate::{Error, ReadOptions, Result};
use std::io::Read;
use std::path::Path;

/// The largest file that is read, after decompression.
pub(crate) const MAX_BYTES: u64 = 2 << 30;

pub(crate) fn too_large(name: impl ToString) -> Error {
    Error::new(name, "it is larger than the limit of 2 GiB; keep only the rows and columns that you need")
}

/// A member's folder and extension may be left out.
pub(crate) fn is_named(part: &str, wanted: &str) -> bool {
    part == wanted || Path::new(part).file_stem() == Some(wanted.as_ref())
}

/// A note if a container's only part was read, and it is not the one that was asked for.
pub(crate) fn other_layer(read: &str, options: &ReadOptions) -> Vec<String> {
    let missed = options.layer.iter().filter(|wanted| !is_named(read, wanted));
    missed.map(|wanted| format!("it has no layer `{wanted}`, so its only one, `{read}`, was read")).collect()
}

/// The position of a container's only part, or of the one that is wanted.
pub(crate) fn choose(name: &str, parts: &[String], wanted: Option<&str>) -> Result<usize> {
    let is_wanted = |part: &String| wanted.is_some_and(|wanted| is_named(part, wanted));
    match (parts.len(), parts.iter().position(is_wanted)) {
        (_, Some(position)) => Ok(position),
        (0, _) => Err(Error::new(name, "it holds no table or map that can be read; export one as CSV or GeoPackage")),
        (1, _) => Ok(0),
        _ => Err(Error::new(name, format!("it has several layers; pass --layer with one of {}", parts.join(", ")))),
    }
}

/// A file's bytes, decompressed if it is gzipped.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let fail = |error: std::io::Error| Error::new(path.display(), format!("cannot read it: {error}; check the path"));
    let too_large = || too_large(path.display());
    if std::fs::metadata(path).map_err(fail)?.len() > MAX_BYTES {
        return Err(too_large());
    }
    let bytes = std::fs::read(path).map_err(fail)?;
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    flate2::read::MultiGzDecoder::new(&bytes[..]).take(MAX_BYTES + 1).read_to_end(&mut plain).map_err(fail)?;
    if plain.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(plain) }
}

/// Runs another crate's reader of a binary format, some of which panic on a damaged file.
pub(crate) fn guarded<T, E: ToString>(name: &str, read: impl FnOnce() -> std::result::Result<T, E>) -> Result<T> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(read));
    let outcome =
        outcome.map_or_else(|_| Err("damaged contents".into()), |result| result.map_err(|error| error.to_string()));
    outcome.map_err(|reason| Error::new(name, format!("cannot read it ({reason}); export it again")))
}
