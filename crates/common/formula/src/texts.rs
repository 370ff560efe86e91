//! A column of text, held compactly.

use foldhash::HashMap;
use spillovers_numerics::threads::by_rows;
use std::fmt::Write;
use std::sync::OnceLock;

/// A column's cells, end to end in one string.
#[derive(Debug, Clone, Default)]
pub struct Texts {
    joined: String,
    ends: Vec<usize>,
    strings: OnceLock<Vec<String>>,
    groups: OnceLock<Groups>,
}

/// The rows that share each text. Groups are numbered from 0, in the order in which they first appear.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Groups {
    /// Each row's group.
    pub of_row: Vec<usize>,
    /// Each group's first row.
    pub first_rows: Vec<usize>,
}

/// The whole number that a cell spells in the one plain way: with up to nine digits, and no leading zero.
fn whole_number(cell: &str) -> Option<usize> {
    let is_plain = matches!(cell.as_bytes(), [b'1'..=b'9', ..] | b"0") && cell.len() <= 9;
    let with_digit = |number: usize, byte: u8| byte.is_ascii_digit().then(|| 10 * number + usize::from(byte - b'0'));
    if is_plain { cell.bytes().try_fold(0, with_digit) } else { None }
}

impl Texts {
    #[inline]
    pub(crate) fn push(&mut self, cell: &str) {
        self.joined.push_str(cell);
        self.ends.push(self.joined.len());
    }

    /// Adds the cells of some other columns. If it has to grow, it makes room for so many `further` ones of their size.
    pub(crate) fn append(&mut self, others: Vec<Self>, further: usize) {
        let bytes: usize = others.iter().map(|other| other.joined.len()).sum();
        let cells: usize = others.iter().map(Self::len).sum();
        let with_room = |size: usize| size + size / others.len() * (further + further / 8);
        if self.joined.len() + bytes > self.joined.capacity() {
            self.joined.reserve_exact(with_room(bytes));
        }
        if self.len() + cells > self.ends.capacity() {
            self.ends.reserve_exact(with_room(cells));
        }
        for other in others {
            self.ends.extend(other.ends.iter().map(|end| self.joined.len() + end));
            self.joined.push_str(&other.joined);
        }
    }

    /// Numbers with the fewest digits that give them back; blank for NaN.
    pub(crate) fn of_numbers(values: &[f64]) -> Self {
        let mut texts = Self::default();
        for &value in values {
            let written = if value.is_nan() {
                Ok(())
            } else if (1.0..1e15).contains(&value) && value as u64 as f64 == value {
                // Whole numbers are much quicker to spell as such.
                write!(texts.joined, "{}", value as u64)
            } else {
                write!(texts.joined, "{value}")
            };
            written.expect("a string takes any text");
            texts.ends.push(texts.joined.len());
        }
        texts
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no cell.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Whether any cell holds a character.
    pub(crate) fn holds(&self, character: char) -> bool {
        self.joined.contains(character)
    }

    /// One cell.
    #[inline]
    pub fn get(&self, row: usize) -> &str {
        &self.joined[if row == 0 { 0 } else { self.ends[row - 1] }..self.ends[row]]
    }

    /// The cells in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.joined[std::mem::replace(&mut start, end)..end])
    }

    /// The cells as strings of their own, which take several times the memory.
    pub(crate) fn strings(&self) -> &[String] {
        self.strings.get_or_init(|| self.iter().map(String::from).collect())
    }

    /// Which rows hold the same text.
    pub fn groups(&self) -> &Groups {
        const UNSEEN: usize = usize::MAX;
        self.groups.get_or_init(|| {
            let mut groups = Groups { of_row: Vec::with_capacity(self.len()), first_rows: Vec::new() };
            // Most ids and periods are small whole numbers, which need no hashing.
            let mut by_number = vec![UNSEEN; self.len() + 1];
            let mut by_text = HashMap::default();
            for (row, cell) in self.iter().enumerate() {
                let group = match whole_number(cell).and_then(|number| by_number.get_mut(number)) {
                    Some(group) => group,
                    None => by_text.entry(cell).or_insert(UNSEEN),
                };
                if *group == UNSEEN {
                    *group = groups.first_rows.len();
                    groups.first_rows.push(row);
                }
                groups.of_row.push(*group);
            }
            groups
        })
    }

    /// Each group's text.
    pub fn distinct(&self) -> Vec<String> {
        let first_rows = &self.groups().first_rows;
        by_rows(first_rows.len(), |group| self.get(first_rows[group]).into())
    }
}

impl<T: AsRef<str>> FromIterator<T> for Texts {
    fn from_iter<I: IntoIterator<Item = T>>(cells: I) -> Self {
        let mut texts = Self::default();
        for cell in cells {
            texts.push(cell.as_ref());
        }
        texts
    }
}
