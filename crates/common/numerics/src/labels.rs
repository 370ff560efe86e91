//! When two spellings of an id or a category are the same.

use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// What the spellings of one level share. Unicode forms and spaces never tell levels apart. Letter case does so only in codes,
/// which are short or hold digits, as `a` and `A` may be two groups.
pub fn level_key(text: &str) -> String {
    let key = text.nfc().collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ");
    let is_word = key.chars().filter(|c| c.is_alphabetic()).count() >= 3 && !key.chars().any(char::is_numeric);
    if is_word { key.to_lowercase() } else { key }
}

/// An id without what a program adds to a number or takes from it: `0100000`, `100000.0` and `1e+05` are one. So are the
/// spellings of a name that have one [`level_key`].
pub fn bare_id(id: &str) -> Cow<'_, str> {
    let digits = id.strip_suffix(".0").unwrap_or(id);
    if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return digits.trim_start_matches('0').into();
    }
    let whole = id.contains("e+").then(|| id.parse::<f64>().ok()).flatten().filter(|value| value.fract() == 0.0);
    whole.map_or_else(|| level_key(id), |value| value.to_string()).into()
}
