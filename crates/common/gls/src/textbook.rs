//! The whole estimator for a cross-section, with full matrices and one short function for each step. W is row-standardised, and its
//! links are symmetric.

use crate::Filter;
use crate::filter::{ROOTS, mildest};
use crate::fit::KNOTS;
use ndarray::{Array1, Array2, Axis, array, concatenate};
use spillovers_numerics::distribution::critical_value;
use spillovers_numerics::search::{minimum, plain_root};
use spillovers_numerics::textbook::{inverse, least_squares, log_determinant, with_column};
use std::convert::Infallible;

/// The data.
#[derive(Debug, Clone)]
pub struct Durbin {
    /// The outcome.
    pub y: Array1<f64>,
    /// The offset, if the outcome is a count.
    pub offset: Option<Array1<f64>>,
    /// The regressors, without a constant.
    pub x: Array2<f64>,
    /// The weights.
    pub w: Array2<f64>,
}

/// The data as a linear regression with independent errors: `whiten` times z, on `whiten` times the design.
#[derive(Debug, Clone)]
pub struct Whitened {
    /// The model.
    pub model: Durbin,
    /// The working outcome.
    pub z: Array1<f64>,
    /// diag(s) times the filter.
    pub whiten: Array2<f64>,
}

impl Durbin {
    /// I - rW.
    fn minus(&self, r: f64) -> Array2<f64> {
        Array2::eye(self.y.len()) - r * &self.w
    }

    /// Z(ρ) = [A⁻¹X, A⁻¹WX, 1].
    pub fn design(&self, rho: f64) -> Array2<f64> {
        let with_lags = concatenate![Axis(1), self.x, self.w.dot(&self.x)];
        with_column(&inverse(&self.minus(rho)).dot(&with_lags), &Array1::ones(self.y.len()))
    }

    /// The residual degrees of freedom, f.
    fn free(&self) -> usize {
        self.y.len() - 2 * self.x.ncols() - 1
    }

    /// The working outcome z and its scale s, from a pilot at one ρ.
    pub fn working(&self, pilot: f64) -> (Array1<f64>, Array1<f64>) {
        let Some(offset) = &self.offset else { return (self.y.clone(), Array1::ones(self.y.len())) };
        let design = self.design(pilot);
        let mut mu = &self.y + 0.5;
        let z_at = |mu: &Array1<f64>| mu.ln() - offset + (&self.y - mu) / mu;
        for _ in 0..30 {
            let root = Array2::from_diag(&mu.sqrt());
            mu = (design.dot(&least_squares(&root.dot(&design), &root.dot(&z_at(&mu)))) + offset).exp();
        }
        let excess = |v: f64| ((&self.y - &mu).pow2() / (&mu + v * mu.pow2())).sum() - self.free() as f64;
        let v = if excess(0.0) > 0.0 { plain_root(excess, 0.0, 1e3, 1e-12) } else { 0.0 };
        (z_at(&mu), (&mu / (1.0 + v * &mu)).sqrt())
    }

    /// I - rW̃, where W̃ weighs each neighbour by its precision s² too.
    fn of_errors(&self, r: f64, s: &Array1<f64>) -> Array2<f64> {
        let weighted = &self.w * &s.pow2();
        Array2::eye(s.len()) - r * &weighted / weighted.sum_axis(Axis(1)).insert_axis(Axis(1))
    }

    /// diag(s) times the filter F that has the best restricted likelihood.
    pub fn filter(&self, z: &Array1<f64>, s: &Array1<f64>, design: &Array2<f64>) -> Array2<f64> {
        let jacobians = ROOTS.map(|r| log_determinant(&self.of_errors(r, s)));
        let scaled = ROOTS.map(|a| Array2::from_diag(s).dot(&self.of_errors(a, s)));
        let mut candidates = Vec::new();
        for (b, of_b) in ROOTS.into_iter().zip(jacobians) {
            let undo_b = inverse(&self.of_errors(b, s));
            for (k, a) in ROOTS.into_iter().enumerate() {
                let r = scaled[k].dot(&undo_b.dot(design));
                let fz = scaled[k].dot(&undo_b.dot(z));
                let squares = (&fz - r.dot(&least_squares(&r, &fz))).pow2().sum();
                let fit = log_determinant(&r.t().dot(&r)) + self.free() as f64 * squares.ln();
                candidates.push((Filter { a, b }, jacobians[k] - of_b - fit / 2.0));
            }
        }
        let Filter { a, b } = mildest(&candidates).expect("some filter has a likelihood");
        Array2::from_diag(s).dot(&self.of_errors(a, s)).dot(&inverse(&self.of_errors(b, s)))
    }

    /// The data after a pilot at one ρ.
    pub fn whitened(&self, pilot: f64) -> Whitened {
        let (z, s) = self.working(pilot);
        Whitened { model: self.clone(), whiten: self.filter(&z, &s, &self.design(pilot)), z }
    }

    /// The data after two rounds, and the estimate of ρ.
    pub fn estimate(&self) -> (Whitened, f64) {
        let pilot = self.whitened(0.0).rho();
        let whitened = self.whitened(pilot);
        let rho = whitened.rho();
        (whitened, rho)
    }

    /// V(u): the larger of Σu² and the same for sums over the units within two links.
    pub fn variance(&self, u: &Array1<f64>) -> f64 {
        let near = &self.w + &Array2::<f64>::eye(self.y.len());
        let ball = near.dot(&near).mapv(|reach| f64::from(reach > 0.0));
        let sums = ball.dot(&(u / ball.sum_axis(Axis(0)).sqrt()));
        f64::max(u.dot(u), sums.dot(&sums))
    }
}

/// P(ρ).
fn penalty(rho: f64) -> f64 {
    -2.0 * (1.0 - rho * rho).ln()
}

impl Whitened {
    /// The whitened design R, the coefficients c and the residuals e at one ρ.
    pub fn given_rho(&self, rho: f64) -> (Array2<f64>, Array1<f64>, Array1<f64>) {
        let r = self.whiten.dot(&self.model.design(rho));
        let z = self.whiten.dot(&self.z);
        let c = least_squares(&r, &z);
        let e = z - r.dot(&c);
        (r, c, e)
    }

    /// The ρ that minimises f log S(ρ) + P(ρ).
    pub fn rho(&self) -> f64 {
        let criterion = |rho: f64| self.model.free() as f64 * self.given_rho(rho).2.pow2().sum().ln() + penalty(rho);
        let heights = KNOTS.map(criterion);
        let best = (1..KNOTS.len() - 1).min_by(|&i, &j| heights[i].total_cmp(&heights[j])).unwrap_or(1);
        let Ok(rho) = minimum(|rho| Ok::<_, Infallible>(criterion(rho)), KNOTS[best - 1], KNOTS[best + 1], 1e-7);
        rho
    }

    /// D(ρ), the squared distance of a ρ from the estimate.
    pub fn distance(&self, rho: f64, estimate: f64) -> f64 {
        let e = self.given_rho(rho).2;
        let best = self.given_rho(estimate).2;
        let gap = &e - &best;
        let u = &gap * (&e + &best) / 2.0;
        let kappa = f64::max(best.dot(&best) / self.model.free() as f64, self.model.variance(&u) / gap.dot(&gap));
        f64::max(0.0, (e.dot(&e) - best.dot(&best)) / kappa + penalty(rho) - penalty(estimate))
    }

    /// Regressor k's direct and indirect effect at one ρ, each with its standard error.
    pub fn effects(&self, k: usize, rho: f64) -> [[f64; 2]; 2] {
        let Durbin { y, offset, x, w } = &self.model;
        let (r, c, e) = self.given_rho(rho);
        let mut weights = Array1::from_elem(y.len(), 1.0 / y.len() as f64);
        if let Some(offset) = offset {
            let mu = (self.model.design(rho).dot(&c) + offset).exp();
            weights = &weights * y.sum() * &mu / mu.sum();
        }
        let multiplier = inverse(&self.model.minus(rho));
        let direct = array![weights.dot(&multiplier.diag()), weights.dot(&multiplier.dot(w).diag())];
        let indirect = weights.sum() / (1.0 - rho) - &direct;
        // Row i's influence on c is (R′R)⁻¹Rᵢ′eᵢ / (1 - its leverage).
        let solved = r.dot(&inverse(&r.t().dot(&r)));
        let left_out = &e / (1.0 - (&solved * &r).sum_axis(Axis(1)));
        let pair = [k, k + x.ncols()];
        [direct, indirect].map(|h| {
            let influence = solved.select(Axis(1), &pair).dot(&h) * &left_out;
            [h.dot(&c.select(Axis(0), &pair)), self.model.variance(&influence).sqrt()]
        })
    }

    /// The 95 % intervals of those two effects: the envelopes over a grid of ρ.
    pub fn intervals(&self, k: usize, estimate: f64) -> [[f64; 2]; 2] {
        let q = critical_value(Some(self.model.free()));
        let mut intervals = [[f64::INFINITY, f64::NEG_INFINITY]; 2];
        for rho in (-99..100).map(|step| f64::from(step) / 100.0) {
            let room = q * q - self.distance(rho, estimate);
            if room >= 0.0 {
                for ([lower, upper], [value, error]) in intervals.iter_mut().zip(self.effects(k, rho)) {
                    *lower = lower.min(value - error * room.sqrt());
                    *upper = upper.max(value + error * room.sqrt());
                }
            }
        }
        intervals
    }
}
