//! The average effects of a variable through (I - ρW)⁻¹ (LeSage and Pace 2009), for linear models, counts and frontiers.

use ndarray::Array2;
use spillovers_inference::delta_method;
use spillovers_numerics::kernels::{difference, dot, product};
use spillovers_numerics::{Coefficient, Regressors, Slopes};
use spillovers_weights::{PanelMultiplier, PanelWeights, Result};
use std::sync::Arc;

/// The average effects of one variable on the outcome, with delta-method standard errors.
#[derive(Debug, Clone, PartialEq)]
pub struct Impacts {
    /// On the unit's own outcome, feedback included.
    pub direct: Coefficient,
    /// On all other units' outcomes.
    pub indirect: Coefficient,
    /// The sum of the two.
    pub total: Coefficient,
}

/// How a variable moves the regressors. Each part is a coefficient's position, with that regressor's derivative in every row.
#[derive(Debug, Clone, Default)]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// The ordinary regressors.
    pub own: Vec<(usize, Vec<f64>)>,
    /// Those that are spatial lags. Each derivative is that before the lag.
    pub lagged: Vec<(usize, Vec<f64>)>,
    /// The derivative of the offset, which does not spread.
    pub offset: Option<Vec<f64>>,
}

impl Variable {
    /// From a formula's slopes, given the names of the estimates. Columns that the model lacks are passed over.
    pub fn of(slopes: &Slopes, terms: &[String]) -> Self {
        let placed = |columns: &Regressors| {
            let place =
                |(name, slope): (&str, &[f64])| Some((terms.iter().position(|term| term == name)?, slope.into()));
            columns.iter().filter_map(place).collect()
        };
        Self {
            name: slopes.variable.clone(),
            own: placed(&slopes.own),
            lagged: placed(&slopes.lagged),
            offset: slopes.offset.clone(),
        }
    }

    /// Whether its derivatives are the same in all rows.
    pub fn is_linear(&self) -> bool {
        self.own.iter().chain(&self.lagged).all(|(_, slope)| slope.iter().all(|value| *value == slope[0]))
    }
}

/// An average effect, with its derivative in each estimate.
#[derive(Debug, Clone)]
pub struct Linearised {
    /// The effect.
    pub value: f64,
    /// Its gradient.
    pub gradient: Vec<f64>,
}

impl Linearised {
    /// The direct, indirect and total effect, from the first and the last.
    pub fn with_indirect([direct, total]: [Self; 2]) -> [Self; 3] {
        let indirect =
            Self { value: total.value - direct.value, gradient: difference(&total.gradient, &direct.gradient) };
        [direct, indirect, total]
    }
}

impl Impacts {
    /// From the direct and the total effect.
    pub fn new(name: &str, effects: [Linearised; 2], covariance: &Array2<f64>) -> Self {
        let [direct, indirect, total] = Linearised::with_indirect(effects)
            .map(|effect| delta_method(name, effect.value, &effect.gradient, covariance));
        Self { direct, indirect, total }
    }
}

/// How far the average outcome moves with one row's part of Xβ, of WXθ and of the offset.
#[derive(Debug, Clone)]
struct Shares {
    /// The share of Xβ is this, plus ρ times that of WXθ, since A⁻¹ = I + ρA⁻¹W.
    base: Arc<[f64]>,
    rho: f64,
    lagged: Vec<f64>,
    /// Whether `base` is the share of the offset too. Otherwise that is zero.
    has_offset: bool,
}

impl Shares {
    /// Their derivative in ρ, given that of the lagged ones, if the weights do not move.
    fn slope(&self, lagged: Vec<f64>) -> Self {
        Self { base: self.lagged[..].into(), rho: self.rho, lagged, has_offset: false }
    }

    fn effect(&self, variable: &Variable, estimates: &[f64]) -> Linearised {
        let mut gradient = vec![0.0; estimates.len()];
        for (k, derivative) in &variable.own {
            gradient[*k] += dot(&self.base, derivative) + self.rho * dot(&self.lagged, derivative);
        }
        for (k, derivative) in &variable.lagged {
            gradient[*k] += dot(&self.lagged, derivative);
        }
        let of_offset =
            variable.offset.as_ref().filter(|_| self.has_offset).map_or(0.0, |derivative| dot(&self.base, derivative));
        Linearised { value: dot(&gradient, estimates) + of_offset, gradient }
    }
}

/// What the average effects need of the multiplier A⁻¹ = (I - ρW)⁻¹.
#[derive(Debug, Clone)]
pub struct Multipliers {
    /// For the direct effect, and for the total.
    shares: [Shares; 2],
    /// The position of ρ among the estimates, and the shares' derivatives in it.
    slopes: Option<(usize, [Shares; 2])>,
}

/// The column sums of A⁻¹W over the number of rows, and their slope in ρ. The slope of A⁻¹W is its square.
fn column_sums(multiplier: &PanelMultiplier, rows: usize) -> [Vec<f64>; 2] {
    let mut sums = multiplier.lagged_transposed(&[equal_weights(rows).to_vec()]);
    let slope = multiplier.lagged_transposed(&sums).remove(0);
    [sums.remove(0), slope]
}

pub(crate) fn equal_weights(rows: usize) -> Arc<[f64]> {
    std::iter::repeat_n(1.0 / rows as f64, rows).collect()
}

impl Multipliers {
    /// At a ρ that is taken as known. Each row's outcome counts in the average with its weight: 1/n for a linear model,
    /// and μ/n for counts. `diagonal` is that of A⁻¹W, and `column_sums` is weights′A⁻¹W.
    pub fn new(rho: f64, weights: Arc<[f64]>, diagonal: &[f64], column_sums: Vec<f64>) -> Self {
        let shares = |lagged| Shares { base: weights.clone(), rho, lagged, has_offset: true };
        Self { shares: [product(&weights, diagonal), column_sums].map(shares), slopes: None }
    }

    /// For so many rows of a model without weights.
    pub fn without_weights(rows: usize) -> Self {
        Self::new(0.0, equal_weights(rows), &vec![0.0; rows], vec![0.0; rows])
    }

    /// For equal weights, given the diagonal of A⁻¹W and its weighted column sums, each with its slope in ρ.
    fn of_diagonal(position: Option<usize>, rho: f64, diagonal: [Vec<f64>; 2], sums: [Vec<f64>; 2]) -> Self {
        let weights = equal_weights(diagonal[0].len());
        let [sums, their_slope] = sums;
        let mut found = Self::new(rho, weights.clone(), &diagonal[0], sums);
        let [direct, total] = &found.shares;
        let slopes = [direct.slope(product(&weights, &diagonal[1])), total.slope(their_slope)];
        found.slopes = position.map(|position| (position, slopes));
        found
    }

    /// For variables whose derivatives are the same in all rows, which need only the means. The mean diagonal of A⁻¹W is the
    /// log-determinant's slope, since tr A⁻¹W = -d ln|A| / dρ.
    pub fn on_average(w: &PanelWeights, position: Option<usize>, rho: f64) -> Result<Self> {
        let jacobian = w.log_determinant(rho);
        let everywhere = |trace: f64| vec![trace / w.rows() as f64; w.rows()];
        let [diagonal, slope] = [-jacobian.slope, -jacobian.curvature].map(everywhere);
        let sums = match w.common_row_sum() {
            // The rows of A⁻¹W then sum to one number too, and only the mean of its column sums matters.
            Some(omega) => [1, 2].map(|power| everywhere((omega / (1.0 - rho * omega)).powi(power))),
            None => column_sums(&w.multiplier(rho)?, w.rows()),
        };
        Ok(Self::of_diagonal(position, rho, [diagonal, slope], sums))
    }

    /// For any variables. It takes the whole diagonal, and that diagonal's slope by a small step towards zero.
    pub fn by_row(w: &PanelWeights, position: Option<usize>, rho: f64) -> Result<Self> {
        let step = -1e-6 * (w.bound() - rho.abs()) * rho.signum();
        let near = w.multiplier(rho + step)?.lagged_diagonal();
        let multiplier = w.multiplier(rho)?;
        let diagonal = multiplier.lagged_diagonal();
        let slope: Vec<_> = near.iter().zip(&diagonal).map(|(near, own)| (near - own) / step).collect();
        Ok(Self::of_diagonal(position, rho, [diagonal, slope], column_sums(&multiplier, w.rows())))
    }

    /// A variable's average direct and total effect, given all estimates.
    pub fn effects(&self, variable: &Variable, estimates: &[f64]) -> [Linearised; 2] {
        [0, 1].map(|k| {
            let mut effect = self.shares[k].effect(variable, estimates);
            if let Some((position, slopes)) = &self.slopes {
                effect.gradient[*position] = slopes[k].effect(variable, estimates).value;
            }
            effect
        })
    }

    /// The same with the indirect effect, and with errors from the estimates' covariance.
    pub fn impacts(&self, variable: &Variable, estimates: &[f64], covariance: &Array2<f64>) -> Impacts {
        Impacts::new(&variable.name, self.effects(variable, estimates), covariance)
    }
}
