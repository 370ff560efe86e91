//! The data of a fit.

use crate::Result;
use ndarray::Array2;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::groups::renumbered;
use spillovers_numerics::matrix::{columns, from_columns};
use spillovers_numerics::{Basis, Regressors};
use spillovers_weights::{Normalisation, PanelWeights, Weights};

/// Where the rows lie.
#[derive(Debug, Clone)]
pub struct Rows {
    /// Each row's position among the units of the weights.
    pub unit: Vec<usize>,
    /// Each row's period; all are 0 in a cross-section.
    pub period: Vec<usize>,
    /// The rows whose outcome counts, in order. The others' regressors still reach their neighbours.
    pub used: Vec<usize>,
}

/// An outcome with its regressors, absorbed effects and weights.
#[derive(Debug)]
pub struct Sample {
    pub(crate) y: Vec<f64>,
    /// The offset, if the outcome is a count.
    pub(crate) offset: Option<Vec<f64>>,
    pub(crate) x: Regressors,
    /// An orthonormal basis of X. Near ρ = 1 a column's mean swamps the rest of it, so it is this that is spread.
    pub(crate) basis: Basis,
    pub(crate) effects: Absorbed,
    pub(crate) rows: Rows,
    /// 1 for each used row, and 0 for the others.
    pub(crate) is_used: Vec<f64>,
    /// For a linear outcome, any weights of the rows.
    pub(crate) precisions: Option<Vec<f64>>,
    pub(crate) w: PanelWeights,
    /// The same among the units.
    of_units: Weights,
    /// The number of absorbed effects, and of those among them that are not a single unit's.
    pub(crate) absorbed: usize,
    pub(crate) absorbed_across_units: usize,
}

impl Sample {
    /// For an outcome that is linear in its mean. `x` holds any spatial lags, and no intercept if there are effects.
    pub fn new(y: Vec<f64>, x: Regressors, effects: Absorbed, weights: &Weights, rows: Rows) -> Result<Self> {
        let mut is_used = vec![0.0; y.len()];
        for &row in &rows.used {
            is_used[row] = 1.0;
        }
        let w = PanelWeights::new(weights, rows.unit.iter().copied().zip(rows.period.iter().copied()));
        w.prepare_log_determinant()?;

        let units = renumbered(rows.used.iter().map(|&row| rows.unit[row]));
        Ok(Self {
            absorbed: effects.parameters(&rows.used, &[]),
            absorbed_across_units: effects.parameters(&rows.used, &[&units]),
            basis: Basis::new(&x)?,
            offset: None,
            y,
            x,
            effects,
            rows,
            precisions: None,
            is_used,
            w,
            of_units: weights.clone(),
        })
    }

    /// The same for counts, which are zero in a row that is not used.
    #[must_use]
    pub fn of_counts(self, offset: Vec<f64>) -> Self {
        Self { offset: Some(offset), ..self }
    }

    /// The same for a linear outcome whose rows have these weights.
    #[must_use]
    pub fn weighted(self, precisions: Vec<f64>) -> Self {
        Self { precisions: Some(precisions), ..self }
    }

    /// The regressors.
    pub fn regressors(&self) -> &Regressors {
        &self.x
    }

    /// The weights by period.
    pub fn weights(&self) -> &PanelWeights {
        &self.w
    }

    /// The weights that link the errors of the used rows, given each row's precision; `None` if they are those of the mean. A count's
    /// neighbours weigh in with their precision, so that a tiny neighbour's noise stays out of its filter.
    pub(crate) fn weights_of_errors(&self, precisions: &[f64]) -> Option<PanelWeights> {
        let Rows { unit, period, used } = &self.rows;
        // A row that has a period to itself is nobody's neighbour.
        let rows = (0..unit.len())
            .map(|row| (unit[row], if self.is_used[row] > 0.0 { period[row] } else { usize::MAX - row }));
        if self.offset.is_none() && self.precisions.is_none() {
            return (used.len() < unit.len()).then(|| PanelWeights::new(&self.of_units, rows));
        }
        let mut sums = vec![[f64::MIN_POSITIVE.sqrt(), 0.0]; self.of_units.len()];
        for &row in used {
            sums[unit[row]][0] += precisions[row];
            sums[unit[row]][1] += 1.0;
        }
        let means: Vec<_> = sums.iter().map(|[sum, count]| sum / count.max(1.0)).collect();
        let weighted = self.of_units.clone().with_columns_scaled(&means);
        Some(PanelWeights::new(&weighted.normalised(Normalisation::Row), rows))
    }

    /// The residual degrees of freedom.
    pub fn free(&self) -> usize {
        self.rows.used.len().saturating_sub(self.absorbed + self.x.len()).max(1)
    }

    /// A⁻¹ times the basis of X.
    pub(crate) fn spread(&self, rho: f64) -> Result<Array2<f64>> {
        spillovers_numerics::interrupt::checkpoint();
        let basis: Vec<_> = columns(self.basis.q()).map(Vec::from).collect();
        Ok(from_columns(self.y.len(), self.w.multiplier(rho)?.apply_columns(&basis)))
    }
}
