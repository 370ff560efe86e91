//! The tests of one fit against a larger one.

use super::Fit;
use super::probe::{Print, Probe};
use crate::{Parameter, Warnings};
use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use spillovers_inference::ChiSquared;
use spillovers_report::Frame;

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

impl<Details> Fit<Details> {
    pub(crate) fn outline(&self) -> Outline {
        let prepared = &self.layout().prepared;
        let names = self.model().names();
        let probe = Probe::new(prepared.row_names().iter());
        let of_weights = probe.print(&prepared.lag(&probe.0));
        let mut used = vec![0.0; probe.0.len()];
        for &row in &self.layout().used {
            used[row] = 1.0;
        }
        let regressors = prepared.regressors();
        let mut determinants = prepared.design.determinants.columns().iter();
        let mut terms = Vec::new();
        for row in &self.coefficients {
            let column = regressors.iter().find(|(name, _)| *name == row.term || format!("`{name}`") == row.term);
            let print = match (row.parameter, column) {
                (Some(Parameter::Slope), Some((_, column))) => probe.print(column),
                (Some(Parameter::Delta), _) => {
                    determinants.next().map_or(Print::default(), |column| probe.print(column))
                }
                (Some(Parameter::Mu), _) => Print::default(),
                (Some(Parameter::Variance), _) => continue,
                _ => of_weights,
            };
            terms.push((row.term.clone(), print));
        }
        Outline {
            family: format!("{} {:?} {:?}", names.family, names.likelihood_of, crate::report::within(&self.absorbed)),
            estimator: (!names.is_plain).then_some(names.method),
            rows: probe.print(&used),
            outcome: probe.print(&prepared.design.outcome),
            offset: probe.print(&prepared.design.offset),
            terms,
            log_likelihood: Some(self.log_likelihood).filter(|value| value.is_finite()),
        }
    }

    /// The likelihood ratio and the Wald test of the terms that it adds, as a table of one row.
    pub(crate) fn against(&self, smaller: &Outline, warnings: &mut Warnings) -> Result<Frame> {
        let own = self.outline();
        let added = own.added_to(smaller)?;
        let gain = own.log_likelihood.zip(smaller.log_likelihood).map_or(f64::NAN, |(own, other)| own - other);
        let ratio = ChiSquared { statistic: 2.0 * gain, degrees: added.len() };
        let positions: Vec<_> =
            (0..self.coefficients.len()).filter(|&k| added.contains(&self.coefficients[k].term)).collect();
        let wald = self.inference.wald(self.model().estimates(), &positions, warnings);
        Ok(Frame::new("nested", "Tests of the added terms")
            .counts("Df", [added.len()])
            .numbers("LR", [ratio.statistic])
            .numbers("Pr(>LR)", [ratio.p_value()])
            .numbers("Wald", [wald.statistic])
            .numbers("Pr(>Wald)", [wald.p_value]))
    }
}
