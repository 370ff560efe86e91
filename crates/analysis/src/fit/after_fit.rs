//! What a fit can be asked afterwards.

use super::estimates::Inference;
use super::pipeline::conclude;
use super::{Fit, Layout, Scenario};
use crate::{Covariance, EffectRow, Error, Estimate, OtherErrors, Result, Warnings};
use anyhow::ensure;
use spillovers_formula::Table;
use spillovers_inference::{Errors, Kind, SmallSample};
use spillovers_report::Frame;

const NOT_TO_BE_USED: &str = "this fit must not be used, so nothing follows from it; see its warnings";

/// What a fit can be asked afterwards. Only a bootstrap estimates the model again.
pub trait AfterFit: Sized {
    /// The same estimates, with every error, test and interval worked out under other errors.
    fn with_errors(&self, errors: &OtherErrors) -> Result<Self>;

    /// Their covariance alone, which is quicker, and what there is to say about those errors.
    fn covariance_under(&self, errors: &OtherErrors) -> Result<(Covariance, Warnings)>;

    /// The expected outcomes under changed regressors. The table has the id, any period, and the new values.
    fn predict(&self, changes: &Table) -> Result<Scenario>;

    /// The values of the absorbed effects.
    fn fixed_effects(&self) -> Result<FixedEffects>;

    /// The scores of the data's independent parts, for a sandwich of your own. A part is a row, or a frontier's firm.
    fn scores(&self) -> Result<RowScores>;

    /// The covariance of the same coefficients if those parts are independent, under a correction for a small sample.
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
    /// The number that each part's first row has in the data, counted from 1.
    pub row_numbers: Vec<usize>,
    /// Their scores, with a column for each coefficient but a linear model's `sigma2`.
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
}

impl<Details> Fit<Details> {
    fn under(&self, other: &OtherErrors, warnings: &mut Warnings) -> anyhow::Result<Inference> {
        let chosen = other.errors.choose(other.bootstrap, self.estimated.default_errors.clone(), warnings)?;
        let errors = self.layout().prepared.other_errors(&chosen, other, warnings)?;
        self.estimated.inference(chosen, errors, warnings)
    }

    /// The coefficients, the effects and any elasticities, with intervals at another level.
    pub(crate) fn frames_at_level(&self, level: f64) -> anyhow::Result<Vec<Frame>> {
        ensure!(0.0 < level && level < 1.0, "the level is {level}; give a share between 0 and 1");
        let at_level = |rows: &[EffectRow]| -> Vec<_> {
            rows.iter().map(|row| EffectRow { value: row.value.at_level(level, self.t_degrees), ..*row }).collect()
        };
        let coefficients: Vec<_> = self.coefficients.iter().map(|row| row.at_level(level, self.t_degrees)).collect();
        let mut frames =
            vec![Estimate::frame(&coefficients), EffectRow::frame("", EffectRow::shown(&at_level(&self.effects)))];
        frames.extend(EffectRow::elasticities_frame(&at_level(&self.elasticities)));
        Ok(frames)
    }

    /// A matrix with a row for each of the first coefficients.
    pub(super) fn named(&self, matrix: &ndarray::Array2<f64>) -> Covariance {
        Covariance::new(self.coefficients.iter().take(matrix.nrows()).map(|row| row.term.clone()), matrix)
    }
}

impl<Details> AfterFit for Fit<Details> {
    fn with_errors(&self, errors: &OtherErrors) -> Result<Self> {
        Error::catch(|warnings| {
            warnings.clone_from(&self.estimated.warnings);
            let inference = self.under(errors, warnings)?;
            conclude(self.estimated.clone(), inference, warnings)
        })
    }

    fn covariance_under(&self, errors: &OtherErrors) -> Result<(Covariance, Warnings)> {
        Error::catch(|warnings| {
            let inference = self.under(errors, warnings)?;
            Ok((self.named(&inference.covariance.matrix), warnings.clone()))
        })
    }

    fn predict(&self, changes: &Table) -> Result<Scenario> {
        Error::catch(|warnings| {
            ensure!(self.converged, NOT_TO_BE_USED);
            let changes = self.layout().prepared.changes(changes.clone(), false, warnings)?;
            self.estimated.scenario(&changes, &self.inference, warnings)
        })
    }

    fn fixed_effects(&self) -> Result<FixedEffects> {
        Error::catch(|_| {
            ensure!(self.converged, NOT_TO_BE_USED);
            self.layout().fixed_effects(&self.model().absorbed_effects(self)?)
        })
    }

    fn scores(&self) -> Result<RowScores> {
        let (linearisation, rows) = Error::catch(|_| self.model().linearisation())?;
        let parts = linearisation.scores_and_bread(SmallSample::None);
        let has_every_row = parts.by_row.nrows() == self.layout().prepared.table.len();
        let mut scores = Frame::new("scores", "The scores");
        for (coefficient, column) in self.coefficients.iter().zip(parts.by_row.columns()) {
            let values = if has_every_row { rows.iter().map(|&row| column[row]).collect() } else { column.to_vec() };
            scores = scores.numbers(&coefficient.term, values);
        }
        let row_numbers = rows.iter().map(|&row| self.layout().row_numbers()[row]).collect();
        Ok(RowScores { row_numbers, scores, bread: self.named(&parts.bread) })
    }

    fn robust_covariance(&self, small_sample: SmallSample) -> Result<Covariance> {
        Error::catch(|_| {
            let covariance = self.model().linearisation()?.0.covariance(&Errors::new(Kind::Robust, small_sample))?;
            Ok(self.named(&covariance.matrix))
        })
    }
}
