//! What every format of weights shares.

use crate::{Error, Result};
use foldhash::HashMap;
use spillovers_weights::Weights;

/// What the numbers in a file of weights stand for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Meaning {
    /// Weights. A column that is named like a distance is refused.
    #[default]
    Weights,
    /// Nothing: each link has weight 1, even at a distance of zero.
    Links,
    /// Distances. A link's weight is one over its distance, and zero beyond the cutoff if there is one.
    Distances(Option<f64>),
}

impl Meaning {
    /// The weight of a listed link between two units. `is_link` says whether a value of zero still stands for a link.
    pub(super) fn weight(self, value: f64, is_link: bool) -> std::result::Result<f64, &'static str> {
        match self {
            _ if value.is_nan() || value < 0.0 => Err("the weight is missing or negative; give zero or more"),
            Self::Weights => Ok(value),
            Self::Links => Ok(f64::from(is_link || value > 0.0)),
            Self::Distances(_) if value == 0.0 && is_link => {
                Err("a distance of zero has no inverse; merge the two units, or use --binary")
            }
            Self::Distances(cutoff) => {
                Ok(if value > 0.0 && cutoff.is_none_or(|cutoff| value <= cutoff) { 1.0 / value } else { 0.0 })
            }
        }
    }
}

/// Collects links, and numbers units in order of appearance.
#[derive(Default)]
pub(super) struct Links {
    pub ids: Vec<String>,
    positions: HashMap<String, usize>,
    pub rows: Vec<Vec<(usize, f64)>>,
}

impl Links {
    pub(super) fn unit(&mut self, id: &str) -> usize {
        self.positions.get(id).copied().unwrap_or_else(|| {
            self.positions.insert(id.into(), self.ids.len());
            self.ids.push(id.into());
            self.rows.push(Vec::new());
            self.ids.len() - 1
        })
    }

    pub(super) fn add(&mut self, from: &str, to: &str, weight: f64) {
        let (i, j) = (self.unit(from), self.unit(to));
        self.rows[i].push((j, weight));
    }

    pub(super) fn finish(self, name: &str) -> Result<Weights> {
        weights_of(name, self.ids, self.rows)
    }
}

/// The weights of a file, given each unit's links.
pub(super) fn weights_of(name: &str, ids: Vec<String>, rows: Vec<Vec<(usize, f64)>>) -> Result<Weights> {
    let mut w = Weights::from_rows(ids, rows).map_err(|error| Error::new(name, error))?;
    if w.links() > 0 && (0..w.len()).all(|i| w.row(i).all(|(j, _)| w.get(j, i) == 0.0)) {
        w.add_note(format!(
            "{name}: no link is returned; if neighbourhood is mutual, list each pair in both directions"
        ));
    }
    Ok(w)
}

/// The lines that are not blank, as (number, fields).
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let fields = |line| str::split_whitespace(line).map(|field| field.trim_matches('"')).collect::<Vec<_>>();
    (1..).zip(text.lines().map(fields)).filter(|(_, fields)| !fields.is_empty())
}
