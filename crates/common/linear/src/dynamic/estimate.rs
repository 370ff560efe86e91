//! Solves Zᵀe / σ² = b, where Z holds the regressors and Wy without the absorbed effects, and b is the mean of the left side.

use super::Past;
use super::bias::Bias;
use crate::fit::{Influence, named};
use crate::{Error, Fit, Result, Sample};
use ndarray::{Array1, Array2, Axis, s};
use spillovers_inference::{Errors, Linearisation};
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{difference, dot};
use spillovers_numerics::matrix::{columns, from_columns, outer_product, push_column, scale_rows, times};
use spillovers_numerics::textbook::inverse;
use spillovers_weights::PanelWeights;

const MOST_STEPS: usize = 300;
/// The step of a numerical derivative.
const STEP: f64 = 1e-6;

/// What a recentred fit needs for its errors and for its test.
#[derive(Debug, Clone)]
pub(crate) struct Recentring {
    /// The inverse of the equations' derivative, and each row's part in them.
    bread: Array2<f64>,
    scores: Array2<f64>,
    /// b, for each row alike.
    mean_score: Array1<f64>,
    /// What the pairs of neighbours add to the covariance. No row's own score holds it.
    pub of_pairs: Array2<f64>,
    /// The residuals' products with those of the period before, less their mean; and each row's part in the error of their sum.
    serial_sum: f64,
    serial_parts: Vec<f64>,
}

impl Recentring {
    /// Within a cluster, the scores' mean would add up, so it is taken out unless the rows `are_independent`.
    pub fn linearisation(&self, are_independent: bool) -> Linearisation {
        let scores = if are_independent { self.scores.clone() } else { &self.scores - &self.mean_score };
        Linearisation::of_likelihood(self.bread.clone(), scores)
    }
}

impl Fit {
    /// For a [`recentred`] fit, the t statistic of the test that the errors are not correlated from one period to the next. It
    /// allows for the error in the estimates, which have fitted most of such a correlation.
    pub fn serial_correlation(&self, errors: &Errors) -> Option<(f64, Option<usize>)> {
        let Influence::Recentred(recentring) = &self.influence else { return None };
        let Recentring { serial_sum, serial_parts, .. } = &**recentring;
        let parts = from_columns(serial_parts.len(), [spillovers_numerics::summary::centred(serial_parts)]);
        let covariance = Linearisation::of_likelihood(Array2::eye(1), parts).covariance(errors).ok()?;
        Some((serial_sum / covariance.std_error(&[1.0]), covariance.degrees))
    }
}

struct Equations<'a> {
    bias: Bias<'a>,
    past: &'a Past,
    /// The position of ρ, if there is one.
    rho: Option<usize>,
    /// The least-squares estimates, their sum of squares, and ZᵀZ.
    least_squares: Array1<f64>,
    least_sum: f64,
    cross: Array2<f64>,
    free: f64,
}

/// The equations at some estimates.
struct Point {
    estimates: Array1<f64>,
    sigma2: f64,
    bias: Array1<f64>,
    /// Zᵀe / σ² - b.
    excess: Array1<f64>,
}

impl Equations<'_> {
    /// The positions of the estimates that move b.
    fn moving(&self) -> impl Iterator<Item = usize> {
        self.past.lags.iter().map(|lag| lag.position).chain(self.rho)
    }

    fn at(&self, estimates: Array1<f64>) -> Result<Point> {
        let dynamics = self.past.dynamics(&estimates.to_vec(), self.rho.map_or(0.0, |k| estimates[k]));
        let mut bias = Array1::zeros(estimates.len());
        for (k, value) in self.moving().zip(self.bias.at(&dynamics)?) {
            bias[k] = value;
        }
        let shift = &self.least_squares - &estimates;
        let sums = self.cross.dot(&shift);
        let sigma2 = (self.least_sum + shift.dot(&sums)) / self.free;
        Ok(Point { excess: sums / sigma2 - &bias, estimates, sigma2, bias })
    }

    /// H, the equations' derivative with its sign turned.
    fn derivative(&self, point: &Point) -> Result<Array2<f64>> {
        let scores = (&point.excess + &point.bias).insert_axis(Axis(1));
        let mut derivative = &self.cross / point.sigma2 - 2.0 * scores.dot(&scores.t()) / self.free;
        for k in self.moving() {
            let mut moved = point.estimates.clone();
            moved[k] += STEP;
            derivative.column_mut(k).scaled_add(STEP.recip(), &(self.at(moved)?.bias - &point.bias));
        }
        Ok(derivative)
    }

    /// tr G², for G = W(I - ρW)⁻¹ without the effects. It is the slope of ρ's own b in a model without lags.
    fn trace_of_square(&self, point: &Point) -> Result<f64> {
        let Some(k) = self.rho else { return Ok(0.0) };
        let of_rho =
            |rho: f64| Ok::<_, Error>(self.bias.at(&self.past.dynamics(&vec![0.0; k], rho))?[self.past.lags.len()]);
        Ok((of_rho(point.estimates[k] + STEP)? - of_rho(point.estimates[k])?) / STEP)
    }

    /// The solution that is nearest to least squares without ρ, and whether it is one. Newton's step is taken if it helps. Near a
    /// unit root it may not, and then b is held for a step.
    fn solve(&self, bound: f64) -> Result<(Point, bool)> {
        let mut start = self.least_squares.clone();
        if let Some(k) = self.rho {
            let with_rho = inverse(&self.cross).column(k).to_owned();
            start.scaled_add(-self.least_squares[k] / with_rho[k], &with_rho);
        }
        let mut point = self.at(start)?;
        // A step goes at most half of the way to the end of ρ's range.
        let moved = |point: &Point, step: &Array1<f64>| {
            let room = self.rho.map_or(1.0, |k| 0.5 * (bound - point.estimates[k] * step[k].signum()) / step[k].abs());
            self.at(&point.estimates + &(room.min(1.0) * step))
        };
        for _ in 0..MOST_STEPS {
            spillovers_numerics::progress::step();
            let mut held = &self.cross / point.sigma2;
            if let Some(k) = self.rho {
                held[[k, k]] += self.trace_of_square(&point)?;
            }
            let held = inverse(&held);
            let distance = |point: &Point| point.excess.dot(&held.dot(&point.excess));
            if distance(&point) < 1e-14 {
                return Ok((point, true));
            }
            if self.rho.is_some_and(|k| point.estimates[k].abs() > 0.999 * bound) {
                break;
            }
            let step = inverse(&self.derivative(&point)?).dot(&point.excess);
            let helps = |next: &Point| {
                step.dot(&point.excess) > 0.0 && distance(next) < distance(&point) && next.sigma2 < 1.2 * point.sigma2
            };
            point = match moved(&point, &step).ok().filter(helps) {
                Some(next) => next,
                None => moved(&point, &held.dot(&point.excess))?,
            };
        }
        Ok((point, false))
    }
}

/// Estimates a dynamic panel by the recentred score. It has ρ if the weights have links.
pub fn recentred(sample: &Sample, w: &PanelWeights, past: &Past) -> Result<Fit> {
    let y = sample.within_y.clone();
    let mut z = sample.within_x.clone();
    let rho = w.has_links().then_some(z.ncols());
    if rho.is_some() {
        sample.check_weights(w)?;
        w.prepare_log_determinant()?;
        push_column(&mut z, &sample.within(&w.lag(&sample.y))?);
    }
    let design = Basis::of(&z);
    if design.rank() < z.ncols() {
        return Err(Error::Invalid(
            "the regressors and effects fit Wy exactly, so rho is not identified; use sparser weights".into(),
        ));
    }
    let equations = Equations {
        bias: Bias::new(sample, w, past)?,
        past,
        rho,
        least_squares: design.least_squares(&y).into(),
        least_sum: design.residual_sum_of_squares(&y),
        cross: outer_product(&z),
        free: sample.free_rows,
    };
    let (point, converged) = equations.solve(w.bound())?;
    let found = point.estimates.to_vec();
    let e = difference(&y, &times(&z, &found));

    let rows = e.len() as f64;
    let bread = inverse(&equations.derivative(&point)?);
    let scores = scale_rows(&z, &e) / point.sigma2;
    let through_rho = rho.map_or(Array2::zeros((found.len(), 1)), |k| bread.slice(s![.., k..=k]).to_owned());
    let of_pairs = through_rho.dot(&through_rho.t()) * equations.trace_of_square(&point)?;

    // Absorbing the effects gives even independent errors this correlation with the period before.
    let expected =
        equations.bias.at(&past.dynamics(&vec![0.0; found.len()], 0.0))?[past.lags.len() + 1] / sample.free_rows;
    let before =
        |column: &[f64]| past.shifted(1, column).iter().zip(column).map(|(a, b)| a - expected * b).collect::<Vec<_>>();
    let products = spillovers_numerics::kernels::product(&e, &before(&e));
    let slopes: Array1<_> = columns(&z).map(|column| dot(&column, &before(&e)) + dot(&e, &before(&column))).collect();
    let serial_parts = difference(&products, &times(&scores, &slopes.dot(&bread).to_vec()));

    let enlarged = (rows / (sample.free_rows - found.len() as f64)).sqrt();
    let recentring = Recentring {
        bread: &bread * enlarged,
        scores,
        mean_score: &point.bias / rows,
        of_pairs,
        serial_sum: products.iter().sum(),
        serial_parts,
    };
    let rho = rho.map(|k| found[k]);
    let (terms, estimates) = named(sample, &found, [("rho", rho), ("lambda", None), ("sigma2", None)]);
    Ok(Fit {
        terms,
        estimates,
        rho,
        lambda: None,
        log_likelihood: f64::NAN,
        residuals: e,
        converged,
        first_stage: None,
        own_covariance: recentring.linearisation(true).covariance(&Errors::default())?.matrix + &recentring.of_pairs,
        own_degrees: None,
        influence: Influence::Recentred(recentring.into()),
    })
}
