//! Average effects in a model that is linear in its lag, in levels or as elasticities.

use super::Prepared;
use crate::EffectRow;
use anyhow::{Result, ensure};
use ndarray::Array2;
use serde::{Deserialize, Serialize};
use spillovers_linear::{Multipliers, PanelLag, Variable};
use spillovers_numerics::Slopes;
use spillovers_numerics::summary::mean;
use spillovers_table::{Expression, Table};

/// The scale of the effects in a table of models.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EffectScale {
    /// The change in the outcome for one unit more of the variable
    Levels,
    /// The change in per cent for 1 % more; for a dummy, the change in the outcome's log
    Elasticities,
}

impl EffectScale {
    /// The variables' slopes on this scale.
    pub(crate) fn slopes(self, variables: Vec<spillovers_table::Variable>, table: &Table) -> Result<Vec<Slopes>> {
        Ok(match self {
            Self::Levels => variables.into_iter().map(|variable| variable.slopes).collect(),
            Self::Elasticities => variables.iter().map(|variable| variable.in_logs(table)).collect::<Result<_, _>>()?,
        })
    }

    /// How far an outcome moves, on average, for one unit of this scale. For elasticities that is 1 if it is a log, and its mean
    /// if it is a level.
    pub(crate) fn unit_of(self, outcome: &Expression, table: &Table) -> Result<f64> {
        if self == Self::Levels {
            return Ok(1.0);
        }
        let unit = mean(&outcome.slope_in_log(table)?);
        ensure!(
            unit.is_finite() && (unit > 0.0 || outcome.is_in_logs()),
            "elasticities need an outcome that is a log(), or a level with a positive mean; use --effects levels"
        );
        Ok(unit)
    }
}

impl Prepared {
    /// The variables among the estimates' `terms`, whose effects are to be in multiples of a `unit` of the outcome.
    pub fn variables(&self, terms: &[String], scale: EffectScale, unit: f64) -> Result<Vec<Variable>> {
        let per_unit = vec![1.0 / unit; self.table.len()];
        Ok(self.slopes(scale)?.iter().map(|slopes| Variable::of(&slopes.times(&per_unit), terms)).collect())
    }
}

/// Each variable's direct, indirect and total effect. `rho` is its position among the estimates, if the model has one.
/// `has_log_determinant` says that the fit has worked that out, which makes the effects of linear terms nearly free.
pub(crate) fn impact_rows(
    variables: &[Variable],
    w: Option<&PanelLag>,
    (rho, has_log_determinant): (Option<usize>, bool),
    (estimates, covariance, t_degrees): (&[f64], &Array2<f64>, Option<usize>),
) -> Result<Vec<EffectRow>> {
    let Some((_, first)) = variables.iter().flat_map(|variable| variable.own.iter().chain(&variable.lagged)).next()
    else {
        return Ok(Vec::new());
    };
    let value = rho.map_or(0.0, |position| estimates[position]);
    let multipliers = match w {
        None => Multipliers::without_weights(first.len()),
        Some(w) if rho.is_some() && has_log_determinant && variables.iter().all(Variable::is_linear) => {
            Multipliers::on_average(w, rho, value)?
        }
        Some(w) => Multipliers::by_row(w, rho, value)?,
    };
    let mut rows = Vec::new();
    for variable in variables {
        let impacts = multipliers.impacts(variable, estimates, covariance);
        for (kind, effect) in [("direct", impacts.direct), ("indirect", impacts.indirect), ("total", impacts.total)] {
            rows.push(EffectRow::new(kind, &effect, t_degrees));
        }
    }
    Ok(rows)
}
