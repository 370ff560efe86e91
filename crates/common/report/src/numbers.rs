//! Numbers as they are shown.

use spillovers_numerics::Coefficient;
use spillovers_numerics::distribution::stars;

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
