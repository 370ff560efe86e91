//! The log-likelihood, eqs. (11) to (14), and its gradient.
//!
//! Inside this crate the determinants are centred. That moves a factor exp(z̄δ) from the scaling function into μ and σᵤ,
//! and leaves the likelihood as it is.

use crate::Model;
use multiversion::multiversion;
use spillovers_numerics::distribution::{LN_TWO_PI, sum_tilted_leaving_mills, tilted_ln_cdf_and_mills};
use spillovers_numerics::kernels::{add_scaled, combine, difference, dot, exp_in_place, sum_of_logs};

/// Space for one evaluation, kept so that the optimiser's loop allocates no column.
#[derive(Default)]
pub(crate) struct Workspace {
    /// ε̃ of eq. (14).
    pub residuals: Vec<f64>,
    /// hᵢₜ.
    pub scaling: Vec<f64>,
    /// For each firm, μ* and σ* of eqs. (12) and (13), and the mean of uᵢ* given the residuals.
    pub locations: Vec<f64>,
    pub spreads: Vec<f64>,
    pub means: Vec<f64>,
    sums: Vec<Sums>,
    /// For each firm, μ*/σ* and then its inverse Mills ratio.
    ratios: Vec<f64>,
    /// For each firm, the mean of uᵢ*² given the residuals.
    squares: Vec<f64>,
    /// The derivatives in each row's xβ and zδ, and in each firm's μ, σ²ᵤ and σ²ᵥ.
    by_index: Vec<f64>,
    by_scaling: Vec<f64>,
    by_firm: Vec<[f64; 3]>,
}

/// One firm's mean of h, and its sums of e², eg and g², where g is h less that mean.
#[derive(Clone, Copy, Default)]
struct Sums {
    h_mean: f64,
    ee: f64,
    eg: f64,
    gg: f64,
}

/// What all firms' terms share.
#[derive(Clone, Copy)]
struct Shared {
    /// The paper's c.
    c: f64,
    mu: f64,
    /// 1 / σ²ᵤ and 1 / σ²ᵥ.
    over_u: f64,
    over_v: f64,
    /// The derivative of ln Φ(μ/σᵤ) in μ.
    prior_slope: f64,
}

#[multiversion(targets("x86_64+avx2"))]
fn condition(shared: Shared, sums: &[Sums], locations: &mut [f64], spreads: &mut [f64], ratios: &mut [f64]) {
    let Shared { c, mu, over_u, over_v, .. } = shared;
    let columns = locations.iter_mut().zip(spreads).zip(ratios);
    for (Sums { eg, gg, .. }, ((locations, spreads), ratios)) in sums.iter().zip(columns) {
        // ANCHOR: condition
        // over_u is 1/σ²ᵤ, and over_v is 1/σ²ᵥ.
        let spread = (1.0 / (gg * over_v + over_u)).sqrt(); // σ*, eq. (13)
        let ratio = (mu * over_u - c * eg * over_v) * spread;
        let location = ratio * spread; // μ*, eq. (12)
        // ANCHOR_END: condition
        *locations = location;
        *spreads = spread;
        *ratios = ratio;
    }
}

/// The score is the expected score with uᵢ* known, so it needs only the first two moments of uᵢ*. `free` has each firm's degrees
/// of freedom.
#[multiversion(targets("x86_64+avx2"))]
fn differentiate_firms(shared: Shared, free: &[f64], space: &mut Workspace) {
    let Shared { c, mu, over_u, over_v, prior_slope } = shared;
    let firms = free.len();
    let [locations, spreads, mills] = [&space.locations, &space.spreads, &space.ratios].map(|column| &column[..firms]);
    for (i, (u, uu)) in space.means[..firms].iter_mut().zip(&mut space.squares).enumerate() {
        *u = locations[i] + spreads[i] * mills[i];
        *uu = spreads[i] * spreads[i] + locations[i] * *u;
    }
    let moments = space.means.iter().zip(&space.squares);
    for (((slopes, Sums { ee, eg, gg, .. }), (u, uu)), free) in
        space.by_firm.iter_mut().zip(&space.sums).zip(moments).zip(free)
    {
        *slopes = [
            (u - mu) * over_u - prior_slope,
            0.5 * over_u * ((uu - 2.0 * mu * u + mu * mu) * over_u - 1.0 + mu * prior_slope),
            0.5 * over_v * ((ee + 2.0 * c * u * eg + uu * gg) * over_v - free),
        ];
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn differentiate_rows(model: &Model, shared: Shared, space: &Workspace, by_index: &mut [f64], by_scaling: &mut [f64]) {
    let Shared { c, over_v, .. } = shared;
    for &firm in &model.by_length {
        let span = || model.spans[firm].clone();
        let u_share = c * space.means[firm] * over_v;
        let uu_share = space.squares[firm] * over_v;
        let h_mean = space.sums[firm].h_mean;
        let rows = space.residuals[span()].iter().zip(&space.scaling[span()]);
        for ((by_index, by_scaling), (e, h)) in by_index[span()].iter_mut().zip(&mut by_scaling[span()]).zip(rows) {
            *by_index = over_v * e + u_share * (h - h_mean);
            *by_scaling = -h * (u_share * e + uu_share * (h - h_mean));
        }
    }
}

impl Model {
    /// Which of (μ, σ²ᵤ, σ²ᵥ) are parameters.
    fn free_tail(&self) -> std::ops::Range<usize> {
        usize::from(self.specification.half_normal)..3
    }

    /// μ, σ²ᵤ and σ²ᵥ.
    pub(crate) fn tail(&self, theta: &[f64]) -> [f64; 3] {
        let last = theta.len() - 1;
        [if self.specification.half_normal { 0.0 } else { theta[last - 2] }, theta[last - 1], theta[last]]
    }

    /// The degrees of freedom that a firm loses to its fixed effect.
    fn absorbed(&self) -> f64 {
        f64::from(!self.specification.pooled)
    }

    /// The degrees of freedom of all firms' residuals.
    pub(crate) fn degrees_of_freedom(&self) -> f64 {
        self.y.len() as f64 - self.absorbed() * self.spans.len() as f64
    }

    /// Fills in the residuals, the scaling and each firm's sums of them.
    fn sum_by_firm(&self, theta: &[f64], Workspace { residuals, scaling, sums, .. }: &mut Workspace) {
        residuals.clone_from(&self.y);
        self.x.columns().iter().zip(theta).for_each(|(x, beta)| add_scaled(residuals, -beta, x));
        scaling.clear();
        scaling.resize(self.y.len(), 0.0);
        self.z.columns().iter().zip(&theta[self.x.len()..]).for_each(|(z, &delta)| add_scaled(scaling, delta, z));
        exp_in_place(scaling);
        sums.resize(self.spans.len(), Sums::default());
        let absorbed = self.absorbed();
        for &firm in &self.by_length {
            // Measuring h from its first value avoids cancellation when it barely varies. Demeaned e sums to zero.
            let (e, h) = (&residuals[self.spans[firm].clone()], &scaling[self.spans[firm].clone()]);
            let first = absorbed * h[0];
            let [g, ee, eg, gg] = e.iter().zip(h).fold([0.0; 4], |[g, ee, eg, gg], (e, h)| {
                [g + (h - first), ee + e * e, eg + e * (h - first), gg + (h - first) * (h - first)]
            });
            let shift = absorbed * g / (self.free_by_firm[firm] + absorbed);
            sums[firm] = Sums { h_mean: first + shift, ee, eg, gg: gg - shift * g };
        }
    }

    /// The log-likelihood at parameters for the centred determinants. It leaves the derivatives in `space`.
    pub(crate) fn evaluate(&self, theta: &[f64], space: &mut Workspace) -> f64 {
        spillovers_numerics::progress::step();
        self.sum_by_firm(theta, space);
        let [mu, sigma2_u, sigma2_v] = self.tail(theta);
        let firms = self.spans.len();
        let Workspace { residuals, sums, locations, spreads, ratios, means, squares, by_firm, .. } = space;
        for column in [&mut *locations, spreads, ratios, means, squares] {
            column.resize(firms, 0.0);
        }
        by_firm.resize(firms, [0.0; 3]);
        let (over_u, over_v) = (1.0 / sigma2_u, 1.0 / sigma2_v);
        let (prior_tilted, prior_mills) = tilted_ln_cdf_and_mills(mu / sigma2_u.sqrt());
        let shared = Shared { c: self.sign(), mu, over_u, over_v, prior_slope: prior_mills / sigma2_u.sqrt() };
        condition(shared, sums, locations, spreads, ratios);
        // ANCHOR: likelihood
        // Eq. (11). "Tilted" is z²/2 + ln Φ(z), at μ/σᵤ and at each firm's μ*/σ*.
        let prior = firms as f64 * (prior_tilted + 0.5 * libm::log(sigma2_u));
        let posterior = sum_tilted_leaving_mills(ratios) + sum_of_logs(spreads);
        let noise = self.degrees_of_freedom() * (LN_TWO_PI + libm::log(sigma2_v));
        let total = posterior - prior - 0.5 * (noise + dot(residuals, residuals) * over_v);
        // ANCHOR_END: likelihood
        differentiate_firms(shared, &self.free_by_firm, space);
        let [mut by_index, mut by_scaling] = [&mut space.by_index, &mut space.by_scaling].map(std::mem::take);
        by_index.resize(self.y.len(), 0.0);
        by_scaling.resize(self.y.len(), 0.0);
        differentiate_rows(self, shared, space, &mut by_index, &mut by_scaling);
        (space.by_index, space.by_scaling) = (by_index, by_scaling);
        total + self.jacobian(theta)[0]
    }

    /// The paper's model, evaluated at one point.
    pub(crate) fn evaluated(&self, theta: &[f64]) -> Workspace {
        let mut space = Workspace::default();
        self.evaluate(theta, &mut space);
        space
    }

    /// Each row's outcome less its linear terms.
    pub(crate) fn residuals(&self, theta: &[f64]) -> Vec<f64> {
        difference(&self.y, &combine(self.y.len(), self.x.columns(), theta))
    }

    /// Each row's mean of uᵢₜ given the residuals.
    pub(crate) fn inefficiency(&self, theta: &[f64]) -> Vec<f64> {
        if self.specification.transient {
            return self.transient_inefficiency(theta);
        }
        let space = self.evaluated(theta);
        space.scaling.iter().zip(&self.owners).map(|(h, &firm)| h * space.means[firm]).collect()
    }

    /// The Jacobian term and its first two derivatives in ρ.
    pub(crate) fn jacobian(&self, theta: &[f64]) -> [f64; 3] {
        let whole = self.rho().map_or([0.0; 3], |(k, spatial)| spatial.log_determinant.at(theta[k]));
        whole.map(|value| value * self.jacobian_share)
    }

    fn row_derivatives<'a>(&'a self, space: &'a Workspace) -> impl Iterator<Item = (&'a Vec<f64>, &'a Vec<f64>)> {
        self.x
            .columns()
            .iter()
            .map(|x| (x, &space.by_index))
            .chain(self.z.columns().iter().map(|z| (z, &space.by_scaling)))
    }

    /// The gradient at the point that `space` was last evaluated at.
    pub(crate) fn gradient(&self, theta: &[f64], space: &Workspace) -> Vec<f64> {
        let mut gradient: Vec<_> = self.row_derivatives(space).map(|(column, by_row)| dot(column, by_row)).collect();
        let tail = space.by_firm.iter().fold([0.0; 3], |sums, firm| std::array::from_fn(|j| sums[j] + firm[j]));
        gradient.extend(&tail[self.free_tail()]);
        if let Some((k, _)) = self.rho() {
            gradient[k] += self.jacobian(theta)[1];
        }
        gradient
    }

    /// Each firm's score, as one column for each parameter.
    pub(crate) fn scores(&self, theta: &[f64], space: &Workspace) -> Vec<Vec<f64>> {
        let by_firm = |(column, by_row): (&Vec<f64>, &Vec<f64>)| {
            self.spans.iter().map(|span| span.clone().map(|row| column[row] * by_row[row]).sum()).collect()
        };
        let mut scores: Vec<Vec<f64>> = self.row_derivatives(space).map(by_firm).collect();
        scores.extend(self.free_tail().map(|j| space.by_firm.iter().map(|firm| firm[j]).collect()));
        self.share_out_jacobian(theta, &mut scores);
        scores
    }

    /// Adds the Jacobian's slope to the firms' scores, by their degrees of freedom.
    pub(crate) fn share_out_jacobian(&self, theta: &[f64], scores: &mut [Vec<f64>]) {
        if let Some((k, _)) = self.rho() {
            add_scaled(&mut scores[k], self.jacobian(theta)[1] / self.degrees_of_freedom(), &self.free_by_firm);
        }
    }

    /// Moves parameters from the centred determinants to the given ones (`direction` -1) or back (1). Also returns the
    /// derivative of the move: `[i][j]` is that of new parameter i in old parameter j.
    pub(crate) fn recentre(&self, theta: &[f64], direction: f64) -> (Vec<f64>, ndarray::Array2<f64>) {
        let (k, last) = (self.x.len(), theta.len() - 1);
        let factor = libm::exp(direction * dot(&theta[k..k + self.z.len()], &self.z_means));
        let (mut moved, mut derivative) = (theta.to_vec(), ndarray::Array2::eye(theta.len()));
        for (i, power) in [(last - 1, 2)].into_iter().chain((!self.specification.half_normal).then(|| (last - 2, 1))) {
            derivative[[i, i]] = factor.powi(power);
            moved[i] *= factor.powi(power);
            for (j, z_mean) in self.z_means.iter().enumerate() {
                derivative[[i, k + j]] = direction * f64::from(power) * z_mean * moved[i];
            }
        }
        (moved, derivative)
    }

    /// The log-likelihood and its analytic gradient at any parameters, given in the order of [`terms`](Self::terms).
    pub fn log_likelihood(&self, parameters: &[f64]) -> (f64, Vec<f64>) {
        assert_eq!(parameters.len(), self.terms().len(), "one value for each term");
        let (theta, derivative) = self.recentre(parameters, 1.0);
        let (value, gradient) = if self.specification.transient {
            let found = self.transient_derivatives_in_levels(&theta);
            (found.log_likelihood, found.scores.iter().map(|scores| scores.iter().sum()).collect())
        } else {
            let mut space = Workspace::default();
            (self.evaluate(&theta, &mut space), self.gradient(&theta, &space))
        };
        (value, derivative.t().dot(&ndarray::Array1::from(gradient)).to_vec())
    }
}
