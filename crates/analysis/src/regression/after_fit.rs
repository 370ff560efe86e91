//! What a count or a linear model can be asked after its fit.

use super::{Layout, Scenario};
use crate::nested::{Outline, Probe};
use crate::{Covariance, Error, Estimate, OtherErrors, Report, Result, Warnings};
use spillovers_inference::{Errors, Kind, Linearisation, SmallSample};
use spillovers_table::{Frame, Table};

/// What a count or a linear model can be asked after its fit. Only a bootstrap estimates the model again.
pub trait AfterFit: Report + Sized {
    /// The same estimates, with every error, test and interval worked out under other errors.
    fn with_errors(&self, errors: &OtherErrors) -> Result<Self>;

    /// Their covariance alone, which is quicker, and what there is to say about those errors.
    fn covariance_under(&self, errors: &OtherErrors) -> Result<(Covariance, Warnings)>;

    /// The expected outcomes under changed regressors. The table has the id, any period, and the new values.
    fn predict(&self, changes: &Table) -> Result<Scenario>;

    /// The values of the absorbed effects.
    fn fixed_effects(&self) -> Result<FixedEffects>;

    /// The rows' scores, for a sandwich of your own. If they are to be `jackknifed`, as in HC3, each row's residual is that of a
    /// fit without it.
    fn scores(&self, jackknifed: bool) -> RowScores;

    /// The covariance of all coefficients but `sigma2` if the rows are independent, under a correction for a small sample.
    fn robust_covariance(&self, small_sample: SmallSample) -> Result<Covariance>;
}

/// One level's effect, or its slope in a trend.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FixedEffect {
    /// The term after the `|`, such as `id` or `id[year]`.
    pub term: String,
    /// The level.
    pub level: String,
    /// Its value.
    pub estimate: f64,
}

/// The values of the absorbed effects. The first term's hold the constant, and every other term has its first level at zero.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FixedEffects {
    /// Those of all levels that have a row in the fit.
    pub effects: Vec<FixedEffect>,
    /// A warning if other values would fit as well.
    pub warnings: Warnings,
}

impl FixedEffects {
    /// The same as a table.
    pub fn frame(&self) -> Frame {
        Frame::new("fixed_effects", "The absorbed effects")
            .text("term", self.effects.iter().map(|effect| &effect.term))
            .text("level", self.effects.iter().map(|effect| &effect.level))
            .numbers("estimate", self.effects.iter().map(|effect| effect.estimate))
    }
}

/// The parts of a sandwich. The estimates' error is about the bread times the sum of the scores.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RowScores {
    /// The numbers that the rows in the likelihood have in the data, counted from 1.
    pub row_numbers: Vec<usize>,
    /// Their scores, with a column for each coefficient but `sigma2`.
    pub scores: Frame,
    /// The bread.
    pub bread: Covariance,
}

impl Layout {
    /// The effects, given their sum in each row.
    pub fn fixed_effects(&self, sums: &[f64]) -> anyhow::Result<FixedEffects> {
        let (absorbed, names) = self.prepared.formula.absorbed_in_order(&self.prepared.table)?;
        anyhow::ensure!(
            !absorbed.is_empty(),
            "this model absorbs no effects; write them after a `|`, as in y ~ x | id"
        );
        let mut weights = vec![0.0; sums.len()];
        for &row in &self.used {
            weights[row] = 1.0;
        }
        let (values, mut effects) = (absorbed.values(&weights, sums)?, Vec::new());
        for (names, of_factor) in names.iter().zip(&values.factors) {
            for (term, of_term) in names.terms.iter().zip(of_factor) {
                for (level, &estimate) in names.levels.iter().zip(of_term).filter(|(_, value)| !value.is_nan()) {
                    effects.push(FixedEffect { term: term.clone(), level: level.clone(), estimate });
                }
            }
        }
        let mut warnings = Warnings::default();
        if !values.are_unique {
            let message = "some absorbed effects overlap, so other values would fit as well; only each row's sum of them is identified";
            warnings.add("effects-not-unique", message);
        }
        Ok(FixedEffects { effects, warnings })
    }

    /// The outline of a fit with these coefficients.
    pub fn outline(
        &self,
        family: &str,
        estimator: Option<String>,
        coefficients: &[Estimate],
        log_likelihood: f64,
    ) -> Outline {
        let prepared = &self.prepared;
        let probe = Probe::new(prepared.w().ids().iter());
        let of_weights = probe.print(&prepared.w().lag(&probe.0));
        let mut used = vec![0.0; probe.0.len()];
        for &row in &self.used {
            used[row] = 1.0;
        }
        let terms = coefficients.iter().map(|row| &*row.term);
        Outline {
            family: format!("{family} {:?}", crate::report::within(&prepared.formula.absorbed_terms())),
            estimator,
            rows: probe.print(&used),
            outcome: probe.print(&prepared.design.outcome),
            offset: probe.print(&prepared.design.offset),
            terms: probe.terms(terms, &prepared.regressors(), |_| of_weights),
            log_likelihood: Some(log_likelihood).filter(|value| value.is_finite()),
        }
    }

    /// The scores of the rows in the likelihood.
    pub fn scores(&self, linearisation: &Linearisation, coefficients: &[Estimate], jackknifed: bool) -> RowScores {
        let parts = linearisation.scores_and_bread(if jackknifed { SmallSample::Jackknife } else { SmallSample::None });
        let terms = coefficients.iter().take(parts.bread.nrows()).map(|row| row.term.clone());
        let mut scores = Frame::new("scores", "The rows' scores");
        for (term, column) in terms.clone().zip(parts.by_row.columns()) {
            scores = scores.numbers(term, self.used.iter().map(|&row| column[row]));
        }
        let row_numbers = self.used.iter().map(|&row| self.row_numbers()[row]).collect();
        RowScores { row_numbers, scores, bread: Covariance::new(terms, &parts.bread) }
    }
}

/// The covariance of a linearisation's coefficients if the rows are independent.
pub(crate) fn robust_covariance(
    linearisation: &Linearisation,
    coefficients: &[Estimate],
    small_sample: SmallSample,
) -> Result<Covariance> {
    Error::catch(|_| {
        let matrix = linearisation.covariance(&Errors::new(Kind::Robust, small_sample))?.matrix;
        Ok(Covariance::new(coefficients.iter().take(matrix.nrows()).map(|row| row.term.clone()), &matrix))
    })
}
