//! Numbers as people spell them.

use crate::Texts;

/// The mark between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// Whether a cell is blank, or one of the usual marks for a missing value.
#[inline]
pub fn is_missing(cell: &str) -> bool {
    !matches!(cell.as_bytes(), [.., b'0'..=b'9']) && is_mark_of_missing(cell)
}

fn is_mark_of_missing(cell: &str) -> bool {
    const WORDS: [&str; 8] = ["na", "n/a", "n.a.", "nan", "#n/a", "#nv", "null", "<na>"];
    matches!(cell, "" | "." | ".." | "..." | "…" | ":" | "-" | "–" | "—")
        || WORDS.iter().any(|w| cell.eq_ignore_ascii_case(w))
}

/// Reads `TRUE` or `FALSE`, in any letter case.
pub(crate) fn logical(cell: &str) -> Option<bool> {
    [("true", true), ("false", false)]
        .into_iter()
        .find(|(word, _)| cell.eq_ignore_ascii_case(word))
        .map(|(_, flag)| flag)
}

/// Reads up to 15 digits with any minus sign and decimal mark. They and the power of ten are exact, so their quotient is the
/// nearest number.
#[inline]
fn plain(cell: &str, mark: u8) -> Option<f64> {
    const POWERS: [f64; 15] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let is_negative = cell.starts_with('-');
    let digits = &cell.as_bytes()[usize::from(is_negative)..];
    if digits.len() > 15 || !digits.first()?.is_ascii_digit() {
        return None;
    }
    let mut whole = 0_i64;
    let mut decimals = None;
    for (position, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => whole = 10 * whole + i64::from(byte - b'0'),
            _ if byte == mark && decimals.is_none() => decimals = Some(digits.len() - 1 - position),
            _ => return None,
        }
    }
    Some((whole as f64 / POWERS[decimals.unwrap_or(0)]).copysign(0.5 - f64::from(is_negative)))
}

/// Reads a finite number. Thousands separators must stand between groups of three digits.
#[inline]
pub(crate) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    plain(cell, if decimal == Decimal::Point { b'.' } else { b',' }).or_else(|| parse_any(cell, decimal))
}

fn parse_any(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if (decimal == Decimal::Point || !cell.contains('.'))
        && let Ok(value) = cell.parse::<f64>()
    {
        return value.is_finite().then_some(value);
    }
    let digits = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let sign = if cell.starts_with(['-', '−']) { "-" } else { "" };
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let (whole, fraction) = digits.split_once(mark).map_or((digits, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<_> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let leads = |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0');
    if groups.len() > 1 && !(leads(groups[0]) && groups[1..].iter().all(|group| group.len() == 3)) {
        return None;
    }
    let fraction = fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    format!("{sign}{}{fraction}", groups.concat()).parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether a cell is a number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma)).is_some()
}

/// Spells a number so that it cannot be taken for one with a thousands separator.
pub fn spell(value: f64) -> String {
    let text = if value.is_finite() { value.to_string() } else { String::new() };
    if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) { text + "0" } else { text }
}

/// Which decimal marks some cells prove.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Evidence {
    /// How many cells prove each mark. The counting stops at two.
    pub points: usize,
    pub commas: usize,
    /// Whether any cell has a comma at all.
    pub has_comma: bool,
    /// Whether any cell is one number with a decimal point and another with a decimal comma, as 1.200 is.
    pub is_open: bool,
}

impl Evidence {
    /// That of a whole column. Most cells need no look, since without a comma it takes one as long as 1.234.567 to prove anything new.
    pub fn of_column(cells: &Texts) -> Self {
        let mut evidence = Self::default();
        let has_comma = cells.holds(',');
        if has_comma || cells.holds('.') {
            for cell in cells.iter() {
                if has_comma || evidence.points < 2 || cell.len() >= 9 {
                    evidence.weigh(cell);
                }
            }
        }
        evidence
    }

    /// Takes one more cell into account.
    #[inline]
    pub fn weigh(&mut self, cell: &str) {
        let mut points = 0;
        let mut has_comma = false;
        for byte in cell.bytes() {
            points += u32::from(byte == b'.');
            has_comma |= byte == b',';
        }
        self.has_comma |= has_comma;
        // Without a comma, only points that separate thousands can speak for a decimal comma, and it takes two of them.
        let may_prove_point = self.points < 2 && (has_comma || points > 0);
        if may_prove_point || (self.commas < 2 && (has_comma || points > 1)) {
            let [as_point, as_comma] = [Decimal::Point, Decimal::Comma].map(|mark| parse(cell, mark).is_some());
            self.points += usize::from(as_point && !as_comma);
            self.commas += usize::from(as_comma && !as_point);
            self.is_open |= as_point && as_comma;
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            points: self.points + other.points,
            commas: self.commas + other.commas,
            has_comma: self.has_comma || other.has_comma,
            is_open: self.is_open || other.is_open,
        }
    }

    /// The one mark that at least so many cells prove.
    pub fn verdict(self, fewest: usize) -> Option<Decimal> {
        let (point, comma) = (self.points >= fewest, self.commas >= fewest);
        (point != comma).then_some(if point { Decimal::Point } else { Decimal::Comma })
    }
}

#[cfg(test)]
mod tests {
    use super::{Decimal, parse, parse_any};

    #[test]
    fn the_shortcut_reads_the_same_bits() {
        let spelled = (1..20_000).map(|k| format!("{:.*}", k % 15, (k as f64).tan() * 10.0_f64.powi(k as i32 % 7)));
        for cell in spelled.chain(["-0", "7.", "-", "1.2.3", "007", "999999999999999", "1e3", ""].map(String::from)) {
            for cell in [cell.replace('.', ","), cell] {
                for mark in [Decimal::Point, Decimal::Comma] {
                    assert_eq!(
                        parse(&cell, mark).map(f64::to_bits),
                        parse_any(&cell, mark).map(f64::to_bits),
                        "{cell}"
                    );
                }
            }
        }
    }
}
