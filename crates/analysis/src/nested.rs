//! The tests of one fit against a larger one.

use crate::{ChiSquaredTest, Warnings};
use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use spillovers_inference::ChiSquared;
use spillovers_numerics::Regressors;
use spillovers_numerics::kernels::dot;
use spillovers_table::Frame;
use std::hash::{DefaultHasher, Hash, Hasher};

/// A column in two numbers: its sum under weights that belong to the rows, and the scale of that sum. Equal columns have equal
/// sums in any order of the rows, and other columns do not.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Print([f64; 2]);

impl PartialEq for Print {
    fn eq(&self, other: &Self) -> bool {
        (self.0[0] - other.0[0]).abs() <= 1e-9 * self.0[1]
    }
}

/// An arbitrary weight for each row of a fit, which follows from its unit and its period.
pub(crate) struct Probe(pub Vec<f64>);

impl Probe {
    pub fn new(keys: impl Iterator<Item = impl Hash>) -> Self {
        let weight = |key| {
            let mut hasher = DefaultHasher::new();
            Hash::hash(&key, &mut hasher);
            hasher.finish() as f64 / u64::MAX as f64 - 0.5
        };
        Self(keys.map(weight).collect())
    }

    /// A missing value counts as zero.
    pub fn print(&self, column: &[f64]) -> Print {
        let known: Vec<_> = column.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect();
        Print([dot(&self.0, &known), dot(&known, &known).sqrt()])
    }

    /// Each of some `terms` with the print of its column, or with `otherwise` if it has none.
    pub fn terms<'a>(
        &self,
        terms: impl Iterator<Item = &'a str>,
        columns: &Regressors,
        otherwise: impl Fn(&str) -> Print,
    ) -> Vec<(String, Print)> {
        let print = |term: &str| match columns.iter().find(|(name, _)| *name == term) {
            Some((_, column)) => self.print(column),
            None => otherwise(term),
        };
        terms.map(|term| (term.into(), print(term))).collect()
    }
}

/// What it takes to tell whether one fit is nested in another.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outline {
    /// The model and whatever else must be the same in both, such as the absorbed effects.
    pub family: String,
    /// The estimator, unless the fit is a special case of every estimator's.
    pub estimator: Option<String>,
    pub rows: Print,
    pub outcome: Print,
    pub offset: Print,
    /// Each parameter with its column, or with the weights if it is a spatial one.
    pub terms: Vec<(String, Print)>,
    pub log_likelihood: Option<f64>,
}

impl Outline {
    /// The terms that this fit adds to a `smaller` one. It fails unless that one is nested in it.
    fn added_to(&self, smaller: &Self) -> Result<Vec<String>> {
        let not_nested = |reason: &str| format!("the fits are not nested, so no test compares them: {reason}");
        ensure!(self.rows == smaller.rows, not_nested("they have different rows; fit them to the same rows"));
        ensure!(self.outcome == smaller.outcome, not_nested("they have different outcomes"));
        ensure!(self.offset == smaller.offset, not_nested("they have different offsets"));
        ensure!(
            self.family == smaller.family,
            not_nested("they must be one kind of model, and absorb the same effects")
        );
        ensure!(
            smaller.estimator.is_none() || self.estimator == smaller.estimator,
            not_nested("they have different estimators")
        );
        for (name, print) in &smaller.terms {
            let own = self.terms.iter().find(|(own, _)| own == name);
            ensure!(
                own.is_some(),
                not_nested(&format!("the larger must hold all terms of the other, and lacks `{name}`"))
            );
            let problem = format!("`{name}` rests on other data or other weights in each");
            ensure!(own.is_some_and(|(_, own)| own == print), not_nested(&problem));
        }
        let is_new = |name: &&String| smaller.terms.iter().all(|(other, _)| other != *name);
        let added: Vec<_> = self.terms.iter().map(|(name, _)| name).filter(is_new).cloned().collect();
        ensure!(!added.is_empty(), "the fits have the same terms; one must add terms to the other");
        Ok(added)
    }
}

/// A fit that can be tested against a smaller one.
pub(crate) trait Nesting {
    fn outline(&self) -> Result<Outline>;

    /// The Wald test that some of its terms are zero, under its own errors.
    fn wald(&self, terms: &[String], warnings: &mut Warnings) -> ChiSquaredTest;

    /// The likelihood ratio and the Wald test of the terms that it adds, as a table of one row.
    fn against(&self, smaller: &Outline, warnings: &mut Warnings) -> Result<Frame> {
        let own = self.outline()?;
        let added = own.added_to(smaller)?;
        let gain = own.log_likelihood.zip(smaller.log_likelihood).map_or(f64::NAN, |(own, other)| own - other);
        let ratio = ChiSquared { statistic: 2.0 * gain, degrees: added.len() };
        let wald = self.wald(&added, warnings);
        Ok(Frame::new("nested", "Tests of the added terms")
            .counts("Df", [added.len()])
            .numbers("LR", [ratio.statistic])
            .numbers("Pr(>LR)", [ratio.p_value()])
            .numbers("Wald", [wald.statistic])
            .numbers("Pr(>Wald)", [wald.p_value]))
    }
}
