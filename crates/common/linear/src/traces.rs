//! The traces that allow for absorbed effects (Lee and Yu 2010).
//!
//! Let P project onto the effects, and M = I - P. The likelihood's score holds tr G, where G = W(I - ρW)⁻¹, but the residuals
//! only have what M leaves, so its mean is zero only with tr MG in that place. In a balanced panel this gives exactly the
//! likelihood of Lee and Yu's transformed data; in any other it is the adjusted score of Meng and Yang (2021).

use crate::{Result, Sample};
use ndarray::Array2;
use rand::Rng;
use rayon::prelude::*;
use spillovers_numerics::absorb::Levels;

use spillovers_numerics::kernels::{difference, dot};
use spillovers_numerics::matrix::columns;
use spillovers_numerics::summary::is_constant;
use spillovers_numerics::{Basis, DEFAULT_SEED, stream};
use spillovers_weights::{Interpolant, Jacobian, PanelMultiplier, PanelWeights};

/// Up to so many dummies, and so many cells in them, the traces are exact. Past that, random columns stand in for them.
const MOST_DUMMIES: usize = 300;
const MOST_CELLS: usize = 5_000_000;
const RANDOM_COLUMNS: usize = 16;

/// The weights of a sample with its absorbed effects, which serve all models of those rows. P is held as the projection onto the
/// units' effects, plus UUᵀ.
#[derive(Debug)]
pub struct Traces<'a> {
    pub(crate) w: &'a PanelWeights,
    /// The diagonal of the units' projection; empty unless the units have effects.
    unit_shares: Vec<f64>,
    /// The columns of U.
    others: Vec<Vec<f64>>,
    /// tr UᵀU.
    others_length: f64,
    /// Whether the lag of any effects is a sum of effects again, as in a balanced panel under rows that sum to one.
    pub(crate) keeps_effects: bool,
    /// In such a panel all rows have one share, and W scales all of U by one number. This is that number.
    common_eigenvalue: Option<f64>,
    absorbed: Interpolant,
}

/// An orthonormal basis of what the effects add to those of the `units`, or random columns with the same mean outer product.
fn other_effects(sample: &Sample, units: Option<&Levels>) -> Result<Vec<Vec<f64>>> {
    let n = sample.y.len();
    let most = MOST_DUMMIES.min(MOST_CELLS / n).max(RANDOM_COLUMNS);
    let beside_units = |column: &[f64]| units.map_or(column.to_vec(), |units| units.residuals(column));
    let dummies: Option<Vec<_>> = match units {
        Some(_) => sample.effects.coarser_dummies(most).map(Iterator::collect),
        None => sample.effects.dummies(2 * most).map(Iterator::collect),
    };
    if let Some(dummies) = dummies {
        let mut basis = Basis::default();
        for dummy in dummies {
            let rest = beside_units(&dummy);
            if dot(&rest, &rest) > 1e-14 * dot(&dummy, &dummy) {
                basis.push(&rest);
            }
        }
        return Ok(columns(basis.q()).map(Vec::from).collect());
    }
    let random = |draw: usize| {
        let (mut rng, size) = (stream(DEFAULT_SEED, "absorbed trace", draw), (RANDOM_COLUMNS as f64).sqrt().recip());
        let signs: Vec<_> = (0..n).map(|_| if rng.random() { size } else { -size }).collect();
        Ok(difference(&beside_units(&signs), &sample.within(&signs)?))
    };
    (0..RANDOM_COLUMNS).map(random).collect()
}

/// Whether W turns effects that are drawn at random into effects again.
fn keeps_effects(sample: &Sample, w: &PanelWeights) -> Result<bool> {
    let mut rng = stream(DEFAULT_SEED, "lagged effects", 0);
    let noise: Vec<f64> = (0..w.rows()).map(|_| rng.random()).collect();
    let lag = w.lag(&difference(&noise, &sample.within(&noise)?));
    let outside = sample.within(&lag)?;
    Ok(dot(&outside, &outside) <= 1e-18 * dot(&lag, &lag))
}

/// The ω for which Wu = ωu in every column u, if there is one.
fn common_eigenvalue(w: &PanelWeights, columns: &[Vec<f64>]) -> Option<f64> {
    let Some(first) = columns.first() else { return Some(0.0) };
    let omega = dot(first, &w.lag(first)) / dot(first, first);
    let is_scaled = |(u, lag): (&Vec<f64>, Vec<f64>)| {
        u.iter().zip(lag).map(|(own, lag)| (lag - omega * own).powi(2)).sum::<f64>()
            <= 1e-20 * omega * omega * dot(u, u)
    };
    columns.iter().zip(w.lag_columns(columns)).all(is_scaled).then_some(omega)
}

/// Whether no two rows of one period have the same label, as holds for the units' own.
fn differ_within_each_period(w: &PanelWeights, labels: &[usize]) -> bool {
    w.periods().all(|rows| {
        let mut seen = std::collections::HashSet::with_capacity(rows.len());
        rows.iter().all(|&row| seen.insert(labels[row]))
    })
}

impl<'a> Traces<'a> {
    /// It fails if the weights do not suit the sample.
    pub fn new(sample: &Sample, w: &'a PanelWeights) -> Result<Self> {
        sample.check_weights(w)?;
        let (mut unit_shares, mut others) = (Vec::new(), Vec::new());
        if let Some(finest) = sample.effects.finest(&sample.weights) {
            // W links only rows of one period, so a factor whose levels hold one row of each meets G on its diagonal alone.
            let units = Some(&finest).filter(|finest| differ_within_each_period(w, &finest.of_row));
            unit_shares = units.map_or(Vec::new(), Levels::leverages);
            others = other_effects(sample, units)?;
        }
        let keeps_effects = sample.effects.is_empty() || keeps_effects(sample, w)?;
        let common_eigenvalue =
            (keeps_effects && is_constant(&unit_shares)).then(|| common_eigenvalue(w, &others)).flatten();
        let others_length = others.iter().map(|u| dot(u, u)).sum();
        Ok(Self {
            w,
            unit_shares,
            others,
            others_length,
            keeps_effects,
            common_eigenvalue,
            absorbed: Interpolant::default(),
        })
    }

    /// The share of the rows that the units' effects leave: 1 - 1/T in a balanced panel.
    pub(crate) fn share_left(&self) -> f64 {
        1.0 - self.unit_shares.iter().sum::<f64>() / self.w.rows() as f64
    }

    /// tr UᵀAU, for a matrix that is given by what it does to a column.
    pub(crate) fn of_others(&self, matrix: impl Fn(&[f64]) -> Vec<f64>) -> f64 {
        self.others.iter().map(|column| dot(column, &matrix(column))).sum()
    }

    /// tr PG, and its derivative in ρ.
    fn absorbed(&self, rho: f64) -> [f64; 2] {
        if let Some(omega) = self.common_eigenvalue {
            let share = self.unit_shares.first().unwrap_or(&0.0);
            let Jacobian { slope, curvature, .. } = self.w.log_determinant(rho);
            let g = omega / (1.0 - rho * omega);
            return [self.others_length * g - share * slope, self.others_length * g * g - share * curvature];
        }
        let exact = |rho: f64| -> Result<f64> {
            let g = self.w.multiplier(rho)?;
            let of_units = if self.unit_shares.is_empty() { 0.0 } else { dot(&g.lagged_diagonal(), &self.unit_shares) };
            Ok(of_units + self.others.iter().zip(g.lagged(&self.others)).map(|(u, gu)| dot(u, &gu)).sum::<f64>())
        };
        let [value, slope, _] = self.w.interpolated(&self.absorbed, rho, |rhos| {
            let values: Vec<_> = rhos.par_iter().map(|&rho| exact(rho).unwrap_or(f64::NAN)).collect();
            std::array::from_fn(|node| values[node])
        });
        [value, slope]
    }

    /// tr MG.
    pub(crate) fn first(&self, rho: f64) -> f64 {
        -self.w.log_determinant(rho).slope - self.absorbed(rho)[0]
    }

    /// tr AGH, where H is G at λ, given tr AG and its derivative at any ρ. It follows from G - H = (ρ - λ)GH.
    fn of_product(&self, rho: f64, lambda: f64, trace: impl Fn(f64) -> [f64; 2]) -> f64 {
        if (rho - lambda).abs() > 1e-4 * self.w.bound() {
            return (trace(rho)[0] - trace(lambda)[0]) / (rho - lambda);
        }
        trace((rho + lambda) / 2.0)[1]
    }

    /// tr GH.
    fn plain_second(&self, rho: f64, lambda: f64) -> f64 {
        self.of_product(rho, lambda, |at| {
            let jacobian = self.w.log_determinant(at);
            [-jacobian.slope, -jacobian.curvature]
        })
    }

    /// tr MGH.
    pub(crate) fn second(&self, rho: f64, lambda: f64) -> f64 {
        self.plain_second(rho, lambda) - self.of_product(rho, lambda, |at| self.absorbed(at))
    }

    /// ln |I - ρW| without the part that the effects take: the function whose slope is -tr MG. Simpson's rule integrates.
    pub(crate) fn log_determinant(&self, rho: f64) -> f64 {
        const STEPS: usize = 2000;
        let weight = |k: usize| match k {
            0 | STEPS => 1.0,
            _ if k % 2 == 1 => 4.0,
            _ => 2.0,
        };
        let sum: f64 = (0..=STEPS).map(|k| weight(k) * self.absorbed(rho * k as f64 / STEPS as f64)[0]).sum();
        self.w.log_determinant(rho).value + sum * rho / (3 * STEPS) as f64
    }

    /// For each pair of G and H among the `parameters`, tr MGH + tr GᵀMH: the covariance of εᵀMGε and εᵀMHε, over σ⁴.
    pub(crate) fn covariances(&self, parameters: &[f64], spreads: &[PanelMultiplier]) -> Array2<f64> {
        let asymmetry = crate::asymmetry::asymmetry(self.w, spreads);
        let carried: Vec<_> = spreads.iter().map(|g| g.lagged_transposed(&self.others)).collect();
        Array2::from_shape_fn((parameters.len(), parameters.len()), |(i, j)| {
            let (rho, lambda) = (parameters[i], parameters[j]);
            let crossed = self.plain_second(rho, lambda) + asymmetry[[i, j]];
            let of_others: f64 = carried[i].iter().zip(&carried[j]).map(|(a, b)| dot(a, b)).sum();
            self.second(rho, lambda) + self.share_left() * crossed - of_others
        })
    }
}
