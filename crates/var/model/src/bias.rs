//! The bias of least squares in a short panel, and its correction.
//!
//! Removing a region's mean, and its trend, mixes every period into every row, so the regressors are correlated with the errors.
//! For a stable system that correlation is known: each expected cross-product of the transformed series is a weighted sum of the
//! system's autocovariances. The corrected coefficients are those at which the sample's correlation equals the expected one. This
//! extends the moment correction of Breitung, Kripfganz and Hayakawa (2022) to variables that are detrended one by one.

use crate::regression::Regression;
use crate::{Lagged, Model, System};
use ndarray::{Array1, Array2, Array3, Axis, s};
use spillovers_numerics::dense::multiply;
use spillovers_numerics::kernels::dot;
use spillovers_numerics::matrix::{from_columns, outer_product};

/// The largest root that a corrected system may have.
pub(crate) const STABLE_EDGE: f64 = 0.995;
/// Past these sizes the bias is not worked out. With that many periods it is negligible.
pub(crate) const MOST_PERIODS: usize = 200;
pub(crate) const MOST_STATES: usize = 200;

/// One system's sample, as the correction needs it.
struct Moments {
    /// The regressors, then the outcomes.
    columns: Vec<Lagged>,
    /// For each column, its kind: its lag, and whether it is detrended.
    kinds: Vec<usize>,
    /// `[a, b, h + periods - 1]` is the weight of the autocovariance at distance h in the cross-product of two kinds.
    weights: Array3<f64>,
    cross: Array2<f64>,
    bread: Array2<f64>,
}

/// The matrix that turns a region's whole series into one demeaned column, for the rows that it has.
fn transformation(rows: &[usize], periods: usize, lags: usize, lag: usize, is_detrended: bool) -> Array2<f64> {
    let mut matrix = Array2::from_shape_fn((rows.len(), periods), |(row, t)| f64::from(t == rows[row] + lags - lag));
    if is_detrended {
        let is_known =
            Array1::from_shape_fn(periods, |t| f64::from(rows.iter().any(|&row| (row..=row + lags).contains(&t))));
        let times = Array1::from_shape_fn(periods, |t| t as f64);
        let centred = (&times - times.dot(&is_known) / is_known.sum()) * &is_known;
        for (mut row, &t) in matrix.rows_mut().into_iter().zip(rows) {
            row.scaled_add(-(t as f64) / centred.dot(&centred), &centred);
        }
    }
    &matrix - &(matrix.sum_axis(Axis(0)) / rows.len() as f64)
}

impl Moments {
    fn new(model: &Model, system: &Regression) -> Option<Self> {
        let outcomes = (0..model.names.len()).map(|variable| Lagged { ring: system.ring, variable, lag: 0 });
        let columns: Vec<_> = system.regressors.iter().copied().chain(outcomes).collect();
        let periods = system.whole.periods + model.lags;
        let count = 2 * (model.lags + 1);
        let mut weights = Array3::zeros((count, count, 2 * periods - 1));
        for (rows, regions) in &system.whole.patterns {
            let matrices: Vec<_> =
                (0..count).map(|kind| transformation(rows, periods, model.lags, kind / 2, kind % 2 == 1)).collect();
            for (a, b) in ndarray::indices((count, count)) {
                for ((t, u), weight) in multiply(matrices[a].t(), matrices[b].view()).indexed_iter() {
                    weights[[a, b, t + periods - 1 - u]] += regions.len() as f64 * weight;
                }
            }
        }
        let is_detrended = |column: &Lagged| model.detrended.get(column.variable) == Some(&true);
        let kinds = columns.iter().map(|column| 2 * column.lag + usize::from(is_detrended(column))).collect();
        Some(Self { columns, kinds, weights, bread: system.bread()?, cross: system.cross.matrix.clone() })
    }

    /// The expected cross-product of what the shocks cause. A column that the system does not model, such as a control or the
    /// neighbours' mean, counts as strictly exogenous, and has no part in it.
    fn expected(&self, autocovariances: &Array3<f64>, variables: usize) -> Array2<f64> {
        let state = |column: usize| self.columns[column].ring * variables + self.columns[column].variable;
        let (states, _, distances) = autocovariances.dim();
        let [weights, autocovariances] =
            [&self.weights, autocovariances].map(|all| all.as_slice().expect("it is stored by rows"));
        let mut expected = Array2::zeros(self.cross.dim());
        let is_modelled = |column: &usize| self.columns[*column].variable < variables && state(*column) < states;
        for a in (0..self.columns.len()).filter(is_modelled) {
            for b in (0..=a).filter(is_modelled) {
                let kinds = self.kinds[a] * self.weights.dim().1 + self.kinds[b];
                let pair = state(a) * states + state(b);
                expected[[a, b]] =
                    dot(&weights[kinds * distances..][..distances], &autocovariances[pair * distances..][..distances]);
                expected[[b, a]] = expected[[a, b]];
            }
        }
        expected
    }
}

/// Xᵀe and the diagonal of eᵀe, for the residuals e at some coefficients, given the cross-product of (X, y).
fn residual_moments(cross: &Array2<f64>, coefficients: &Array2<f64>) -> (Array2<f64>, Array1<f64>) {
    let k = coefficients.nrows();
    let with_residuals = &cross.slice(s![.., k..]) - &multiply(cross.slice(s![.., ..k]), coefficients.view());
    let scores = with_residuals.slice(s![..k, ..]).to_owned();
    let squares = &with_residuals.slice(s![k.., ..]).diag() - &(coefficients * &scores).sum_axis(Axis(0));
    (scores, squares)
}

/// Corrected coefficients.
#[derive(Debug, Clone)]
pub(crate) struct Corrected {
    /// For each system, regressors by equations.
    pub coefficients: Vec<Array2<f64>>,
    /// The covariance of all systems' shocks.
    pub shocks: Array2<f64>,
    /// Whether the correction was cut short to keep the system stable.
    pub is_at_edge: bool,
}

pub(crate) struct Correction<'a> {
    model: &'a Model,
    moments: Vec<Moments>,
}

impl<'a> Correction<'a> {
    /// `None` if the panel is too large.
    pub fn new(model: &'a Model) -> Option<Self> {
        let states = model.systems.len() * model.names.len() * model.lags;
        if model.systems[0].whole.periods > MOST_PERIODS || states > MOST_STATES {
            return None;
        }
        Some(Self {
            model,
            moments: model.systems.iter().map(|system| Moments::new(model, system)).collect::<Option<_>>()?,
        })
    }

    /// The least-squares fit, as a start.
    pub fn start(&self, systems: &[System]) -> Corrected {
        let mut residuals = Vec::new();
        for (regression, system) in self.model.systems.iter().zip(systems) {
            for series in regression.residual_series(system) {
                let scale = (system.degrees_of_freedom as f64).sqrt();
                residuals.push(
                    series.iter().map(|value| if value.is_nan() { 0.0 } else { value / scale }).collect::<Vec<_>>(),
                );
            }
        }
        Corrected {
            coefficients: systems.iter().map(System::estimates).collect(),
            shocks: outer_product(&from_columns(residuals[0].len(), &residuals)),
            is_at_edge: false,
        }
    }

    fn is_inside(&self, coefficients: &[Array2<f64>]) -> bool {
        self.model.dynamics(coefficients).largest_root() <= STABLE_EDGE
    }

    /// Each system's bias of least squares if `at` were true, and the shocks that give `at` the sample's residuals.
    fn bias(&self, at: &Corrected) -> (Vec<Array2<f64>>, Array2<f64>) {
        let model = self.model;
        let autocovariances =
            model.dynamics(&at.coefficients).autocovariances(&at.shocks, model.systems[0].whole.periods + model.lags);
        let mut biases = Vec::new();
        let mut rescaling = Vec::new();
        for (moments, coefficients) in self.moments.iter().zip(&at.coefficients) {
            // If the system were true, XᵀX times the bias of least squares would be the expected Xᵀe.
            let expected = moments.expected(&autocovariances, model.names.len());
            let (scores, squares) = residual_moments(&expected, coefficients);
            biases.push(multiply(moments.bread.view(), scores.view()));
            rescaling.extend((residual_moments(&moments.cross, coefficients).1 / squares).sqrt());
        }
        let shocks = Array2::from_shape_fn(at.shocks.dim(), |(i, j)| at.shocks[[i, j]] * rescaling[i] * rescaling[j]);
        (biases, shocks)
    }

    /// The system behind some least-squares coefficients, whether it is stable or not. Past the edge, the bias is that of the
    /// system with all its roots scaled back to the edge. `near` is the answer for coefficients nearby.
    pub fn invert(&self, least_squares: &[Array2<f64>], near: &Corrected) -> Corrected {
        let mut at = near.clone();
        for _ in 0..12 {
            let shrinkage = (STABLE_EDGE / self.model.dynamics(&at.coefficients).largest_root()).min(1.0);
            let mut capped = at.clone();
            for (coefficients, moments) in capped.coefficients.iter_mut().zip(&self.moments) {
                for (mut row, regressor) in coefficients.rows_mut().into_iter().zip(&moments.columns) {
                    row *= shrinkage.powi(regressor.lag as i32);
                }
            }
            let (biases, shocks) = self.bias(&capped);
            let coefficients = least_squares.iter().zip(biases).map(|(estimates, bias)| estimates - bias).collect();
            let before = std::mem::replace(&mut at, Corrected { coefficients, shocks, is_at_edge: shrinkage < 1.0 });
            if self.distance(&before, &at) < 1e-5 {
                break;
            }
        }
        at
    }

    /// The squared distance between two systems' fitted values, as a share of the outcomes' squares.
    fn distance(&self, first: &Corrected, second: &Corrected) -> f64 {
        let mut sum = 0.0;
        for ((moments, before), after) in self.moments.iter().zip(&first.coefficients).zip(&second.coefficients) {
            let shift = after - before;
            let k = shift.nrows();
            let moved = (&shift * &multiply(moments.cross.slice(s![..k, ..k]), shift.view())).sum_axis(Axis(0));
            sum += (moved / moments.cross.diag().slice(s![k..])).sum();
        }
        sum
    }

    /// Least squares less its bias under the system `at`, as far as the result stays stable.
    fn step(&self, least_squares: &[Array2<f64>], at: &Corrected) -> Corrected {
        let (biases, shocks) = self.bias(at);
        let moved = |share: f64| {
            least_squares.iter().zip(&biases).map(|(estimates, bias)| estimates - share * bias).collect::<Vec<_>>()
        };
        let is_at_edge = !self.is_inside(&moved(1.0));
        let mut share = f64::from(!is_at_edge);
        for halvings in (1..=14).filter(|_| is_at_edge) {
            let further = share + 0.5_f64.powi(halvings);
            if self.is_inside(&moved(further)) {
                share = further;
            }
        }
        Corrected { coefficients: moved(share), shocks, is_at_edge }
    }

    /// Repeats that step until it settles. `None` if least squares itself is not inside the stable region.
    pub fn solve(&self, least_squares: &[Array2<f64>], mut at: Corrected) -> Option<Corrected> {
        if !self.is_inside(least_squares) {
            return None;
        }
        let mut steps_at_edge = 0;
        for _ in 0..300 {
            spillovers_numerics::progress::step();
            let next = self.step(least_squares, &at);
            let change = self.distance(&at, &next);
            steps_at_edge += usize::from(next.is_at_edge);
            at = next;
            if change < 1e-15 || steps_at_edge > 20 {
                return Some(at);
            }
        }
        // A correction that creeps on without settling is as little determined as one at the edge.
        Some(Corrected { is_at_edge: true, ..at })
    }

    /// Puts the corrected coefficients into the systems. The correction magnifies the noise in least squares, so each
    /// period's influence is carried through it.
    pub fn apply(&self, systems: &mut [System], corrected: &Corrected) {
        const STEP: f64 = 0.1;
        let mut influences: Vec<_> = systems.iter().map(|system| system.influence.coefficients.clone()).collect();
        for t in (0..influences[0].len()).filter(|_| !corrected.is_at_edge) {
            let moved: Vec<_> =
                systems.iter().map(|system| system.estimates() + STEP * &system.influence.coefficients[t]).collect();
            if let Some(there) = self.solve(&moved, corrected.clone()) {
                for (ring, influence) in influences.iter_mut().enumerate() {
                    influence[t] = (&there.coefficients[ring] - &corrected.coefficients[ring]) / STEP;
                }
            }
        }
        for ((system, coefficients), influence) in systems.iter_mut().zip(&corrected.coefficients).zip(influences) {
            system.revise(coefficients, influence);
        }
    }
}
