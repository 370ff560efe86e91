//! The three ways in which section 5 can be computed.

use crate::sample::FORMULA;
use anyhow::Result;
use spillovers_formula::{Formula, PanelIndex, Table};
use spillovers_frontier_model::{Effects, Fit, Jacobian, Model, Specification};
use spillovers_numerics::distribution::{normal_density, stars};
use spillovers_numerics::summary::mean;
use spillovers_numerics::{Coefficient, Regressors};

/// How the estimates, scores, stars and elasticities are computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Conventions {
    /// As in the author's application program.
    Program,
    /// As her text describes them.
    Text,
    /// As the text, with the corrected Jacobian.
    Corrected,
}

impl Conventions {
    pub const ALL: [Self; 3] = [Self::Program, Self::Text, Self::Corrected];

    pub fn name(self) -> &'static str {
        match self {
            Self::Program => "program",
            Self::Text => "text",
            Self::Corrected => "corrected",
        }
    }

    /// All three are half normal.
    pub fn specification(self) -> Specification {
        let mut specification = Specification::default();
        specification.half_normal = true;
        specification.centre_determinants = self == Self::Program;
        specification.jacobian = if self == Self::Corrected { Jacobian::Corrected } else { Jacobian::Paper };
        specification
    }

    /// The program's p-value is the density at the statistic, not the tail beyond it.
    pub fn stars(self, coefficient: &Coefficient) -> String {
        let p_value = if self == Self::Program { normal_density(coefficient.z()) } else { coefficient.p_value() };
        "*".repeat(stars(p_value))
    }

    /// Each used row of `table` with its score. The program's is exp(-h E[u*]), where h takes the determinants in levels
    /// although u* belongs to the centred ones.
    pub fn scores(self, model: &Model, fit: &Fit, table: &Table, formula: &str) -> Result<Vec<(usize, f64)>> {
        let scores = model.efficiency(fit).scores;
        if self != Self::Program {
            return Ok(scores.iter().map(|score| (score.row, score.efficiency)).collect());
        }
        let index = PanelIndex::new(table, "firm", "year")?;
        let mut z_delta = vec![Vec::new(); index.units.len()];
        let determinants = Formula::parse(formula)?.design(table)?.determinants;
        let delta = |name: &str| fit.coefficient(&format!("delta:{name}")).map_or(f64::NAN, |delta| delta.estimate);
        let deltas: Vec<_> = determinants.names().iter().map(|name| delta(name)).collect();
        for (row, &firm) in index.unit.iter().enumerate() {
            z_delta[firm].push(determinants.columns().iter().zip(&deltas).map(|(z, delta)| z[row] * delta).sum());
        }
        let to_levels = |row: usize| mean(&z_delta[index.unit[row]]).exp();
        Ok(scores.iter().map(|score| (score.row, (-to_levels(score.row) * score.inefficiency).exp())).collect())
    }

    /// The elasticities of L and K. The program takes them row by row, and the derivative of L² as L.
    pub fn elasticities(self, model: &Model, fit: &Fit, table: &Table) -> Result<Vec<Effects>> {
        if self != Self::Program {
            return Ok(model.effects(fit, &Formula::parse(FORMULA)?.mean_slopes(table)?)?);
        }
        let mut inputs = Vec::new();
        for (input, other) in [("L", "K"), ("K", "L")] {
            let slopes = Regressors::new()
                .with(input, vec![1.0; table.len()])
                .with(format!("I({input}^2)"), table.numbers(input)?)
                .with("L:K", table.numbers(other)?);
            inputs.push((input.to_string(), slopes));
        }
        Ok(model.effects_by_row(fit, &inputs)?)
    }
}
