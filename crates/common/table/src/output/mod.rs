//! Results on their way out.

mod draft;
pub mod escape;
mod folder;
mod frame;
mod latex;
mod render;
mod sheet;

pub use folder::{Files, OutFolder};
pub use frame::{Cells, Frame};
pub use sheet::{Origin, Sheet};

use crate::{Error, Result};
use spillovers_numerics::Coefficient;
use spillovers_numerics::distribution::stars;
use std::io::Write;
use std::path::Path;

/// A number with a fixed count of decimals; blank if it is not finite.
pub fn fixed(value: f64, decimals: usize) -> String {
    let text = if value.is_finite() { format!("{value:.decimals$}") } else { String::new() };
    if text.bytes().all(|byte| matches!(byte, b'-' | b'0' | b'.')) { text.trim_start_matches('-').into() } else { text }
}

/// A number with at least `digits` significant digits, in scientific notation if it is very large or small.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return fixed(value, 0);
    }
    let scientific = format!("{value:.*e}", digits.saturating_sub(1));
    let Some((mantissa, Ok(power @ -4..=8))) =
        scientific.split_once('e').map(|(left, right)| (left, right.parse::<i32>()))
    else {
        return scientific;
    };
    if power + 1 >= digits as i32 {
        return fixed(value, 0);
    }
    // Moving the point is much quicker than finding the digits again.
    let mut text = String::with_capacity(digits + 8);
    text.extend((value < 0.0).then_some('-'));
    text += &"0.000"[..if power < 0 { (1 - power) as usize } else { 0 }];
    for (digit, place) in mantissa.chars().filter(char::is_ascii_digit).zip(0..) {
        text.push(digit);
        text.extend((place == power).then_some('.'));
    }
    text
}

/// A number to twelve digits, for results that are rounded only when they are shown.
pub fn precise(value: f64) -> String {
    significant(value, 12)
}

/// An estimate, its standard error, z, the two-sided p-value and stars, under [`COEFFICIENT_COLUMNS`].
pub fn coefficient_cells(coefficient: &Coefficient) -> [String; 5] {
    let p_value = coefficient.p_value();
    [
        precise(coefficient.estimate),
        precise(coefficient.std_error),
        precise(coefficient.z()),
        precise(p_value),
        "*".repeat(stars(p_value)),
    ]
}

/// The columns of [`coefficient_cells`].
pub const COEFFICIENT_COLUMNS: [&str; 5] = ["estimate", "std_error", "z", "p_two_sided", "stars"];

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
