//! Average effects in a model that is linear in its lag.

use super::Prepared;
use crate::{EffectRow, EffectScale};
use anyhow::Result;
use spillovers_inference::Covariance;
use spillovers_linear::{Impacts, Multipliers, Slices, Variable};
use std::sync::Arc;

impl Prepared {
    /// The variables among the regressors' `terms`, whose effects are to be in multiples of a `unit` of the outcome.
    pub fn variables(&self, terms: &[String], scale: EffectScale, unit: f64) -> Result<Vec<Variable>> {
        let mut slopes = self.slopes(scale)?;
        if unit != 1.0 {
            let per_unit = vec![1.0 / unit; self.table.len()];
            slopes = slopes.iter().map(|slopes| slopes.times(&per_unit)).collect();
        }
        Ok(slopes.iter().map(|slopes| Variable::of(slopes, terms)).collect())
    }

    /// Each variable's direct, indirect and total effect. `rho` is its position among the estimates, if the model has one.
    /// `has_log_determinant` says that the fit has worked that out, which makes the effects of linear terms nearly free.
    pub fn impacts(
        &self,
        variables: &[Variable],
        estimates: &[f64],
        covariance: &Covariance,
        rho: Option<usize>,
        has_log_determinant: bool,
    ) -> Result<Vec<EffectRow>> {
        if variables.iter().all(|variable| variable.own.is_empty() && variable.lagged.is_empty()) {
            return Ok(Vec::new());
        }
        let value = rho.map_or(0.0, |position| estimates[position]);
        let multipliers = match self.panel_weights() {
            None => Multipliers::without_weights(self.table.len()),
            Some(w) if rho.is_some() && has_log_determinant && variables.iter().all(Variable::is_linear) => {
                Multipliers::on_average(w, rho, value)?
            }
            Some(w) => Multipliers::by_row(w, rho, value)?,
        };
        let impacts = variables.iter().map(|variable| multipliers.impacts(variable, estimates, &covariance.matrix));
        Ok(effect_rows(impacts, covariance.degrees))
    }
}

impl Prepared {
    /// Gives the effects of a published estimator intervals that allow for the uncertainty of its ρ. The `estimates` are the slopes,
    /// and then ρ. `weights` are those of the rows in an average effect on counts.
    pub fn allow_for_rho(
        &self,
        rows: &mut [EffectRow],
        variables: &[Variable],
        estimates: &[f64],
        covariance: &Covariance,
        weights: Option<Arc<[f64]>>,
    ) -> Result<()> {
        let Some(w) = self.panel_weights() else { return Ok(()) };
        let Some(slices) = Slices::of_normal(estimates, covariance, w.bound(), weights) else { return Ok(()) };
        let profiles = slices.effects(w, variables, true)?;
        for row in rows {
            let kind = match row.effect {
                "direct" => 0,
                "total" => 2,
                _ => 1,
            };
            if let Some(variable) = variables.iter().position(|variable| variable.name == row.value.term) {
                row.value = row.value.clone().profiled(profiles[variable][kind].clone(), covariance.degrees);
            }
        }
        Ok(())
    }
}

/// Three rows for each variable.
pub(crate) fn effect_rows(impacts: impl IntoIterator<Item = Impacts>, t_degrees: Option<usize>) -> Vec<EffectRow> {
    let mut rows = Vec::new();
    for Impacts { direct, indirect, total } in impacts {
        for (kind, effect) in [("direct", direct), ("indirect", indirect), ("total", total)] {
            rows.push(EffectRow::new(kind, &effect, t_degrees));
        }
    }
    rows
}
