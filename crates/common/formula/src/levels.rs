//! The levels of categories: their combinations, and those that were typed in more than one way.

use crate::{Result, Table, Texts};
use foldhash::HashMap;
use spillovers_numerics::groups::numbered;
use spillovers_numerics::labels::level_key;
use spillovers_numerics::{Warning, name_some};
use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Past so many levels, they are not compared letter by letter.
const MOST_COMPARED: usize = 1000;

/// A level's letters and digits, without accents or case.
fn skeleton(text: &str) -> String {
    text.nfd().filter(|&c| c.is_alphanumeric() && !is_combining_mark(c)).flat_map(char::to_lowercase).collect()
}

/// The pairs of levels of which one may be a slip for the other, given each one's number of rows.
fn slips(levels: &[(&str, usize)]) -> Vec<String> {
    let skeletons: Vec<_> = levels.iter().map(|(level, _)| skeleton(level)).collect();
    let mut first = HashMap::default();
    let mut pairs = Vec::new();
    for (own, skeleton) in
        skeletons.iter().enumerate().filter(|(_, skeleton)| skeleton.chars().any(char::is_alphabetic))
    {
        let is_rare_word =
            levels.len() <= MOST_COMPARED && skeleton.len() >= 4 && skeleton.chars().all(char::is_alphabetic);
        let is_one_slip_from = |other: &usize| {
            levels[*other].1 >= 5 * levels[own].1 && strsim::osa_distance(skeleton, &skeletons[*other]) == 1
        };
        let alike = Some(*first.entry(skeleton).or_insert(own)).filter(|&earliest| earliest != own);
        let other = alike.or_else(|| is_rare_word.then(|| (0..levels.len()).find(is_one_slip_from)).flatten());
        pairs.extend(other.map(|other| format!("`{}` and `{}`", levels[other].0, levels[own].0)));
    }
    pairs
}

impl Table {
    /// Each row's combination of the levels of one or more columns, numbered as they first appear.
    pub fn crossed(&self, columns: &[&str]) -> Result<Cow<'_, [usize]>> {
        let mut levels = Cow::from(&self.cells(columns[0])?.groups().of_row);
        for column in &columns[1..] {
            levels = numbered(levels.iter().zip(&self.cells(column)?.groups().of_row)).into();
        }
        Ok(levels)
    }

    /// The same table, in which each level of a column has its most frequent spelling. The warnings name what was joined, and
    /// what was kept apart although it may be a typing slip.
    pub fn with_levels_joined(self, column: &str) -> (Self, Vec<Warning>) {
        let Some(cells) = self.words(column) else { return (self, Vec::new()) };
        let spellings = cells.distinct();
        let mut counts = vec![0; spellings.len()];
        for &group in &cells.groups().of_row {
            counts[group] += 1;
        }
        let mut by_frequency = Vec::from_iter(0..spellings.len());
        by_frequency.sort_by_key(|&group| (std::cmp::Reverse(counts[group]), &spellings[group]));
        let mut usual = Vec::from_iter(0..spellings.len());
        let mut first = HashMap::default();
        let mut joined = Vec::new();
        let mut levels = Vec::new();
        for group in by_frequency.into_iter().filter(|&group| !self.is_missing_in(column, &spellings[group])) {
            usual[group] = *first.entry(level_key(&spellings[group])).or_insert(group);
            if usual[group] == group {
                levels.push((&*spellings[group], counts[group]));
            } else {
                joined.push(format!("`{}` as `{}`", spellings[group], spellings[usual[group]]));
            }
        }
        let mut warnings = Vec::new();
        let slips = slips(&levels);
        if !slips.is_empty() {
            let message = format!(
                "{}: in `{column}`, {} are taken as different levels; if that is a typing slip, mend it",
                self.name(),
                name_some(slips)
            );
            warnings.push(Warning::new("levels-alike", message));
        }
        if joined.is_empty() {
            return (self, warnings);
        }
        let message = format!(
            "{}: in `{column}`, took {}, which differ only in letter case, spaces or Unicode form; to keep them apart, rename one",
            self.name(),
            name_some(joined)
        );
        warnings.push(Warning::new("levels-joined", message));
        let cells: Texts = cells.groups().of_row.iter().map(|&group| &spellings[usual[group]]).collect();
        (self.with_cells(column, cells), warnings)
    }
}
