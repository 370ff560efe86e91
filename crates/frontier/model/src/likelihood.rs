//! The log-likelihood, eqs. (11) to (14), and its gradient.
//!
//! Inside this crate the determinants are centred. That moves a factor exp(z̄δ) from the scaling function into μ and σᵤ,
//! and leaves the likelihood as it is.

use crate::Model;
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
    /// For each firm, the mean of h, and the sums of e², eg and g², where g is h less that mean.
    sums: Vec<[f64; 4]>,
    /// For each firm, μ*/σ* and then its inverse Mills ratio.
    ratios: Vec<f64>,
    /// For each firm, what its rows' derivatives share.
    shares: Vec<[f64; 3]>,
    /// The derivatives in each row's xβ and zδ, and in each firm's μ, σ²ᵤ and σ²ᵥ.
    pub by_index: Vec<f64>,
    pub by_scaling: Vec<f64>,
    pub by_firm: Vec<[f64; 3]>,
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
        sums.clear();
        let absorbed = self.absorbed();
        sums.extend(self.spans.iter().map(|span| {
            // Measuring h from its first value avoids cancellation when it barely varies. Demeaned e sums to zero.
            let (e, h) = (&residuals[span.clone()], &scaling[span.clone()]);
            let first = absorbed * h[0];
            let [g, ee, eg, gg] = e.iter().zip(h).fold([0.0; 4], |[g, ee, eg, gg], (e, h)| {
                [g + (h - first), ee + e * e, eg + e * (h - first), gg + (h - first) * (h - first)]
            });
            let shift = absorbed * g / span.len() as f64;
            [first + shift, ee, eg, gg - shift * g]
        }));
    }

    /// The log-likelihood at parameters for the centred determinants. It leaves the derivatives in `space`.
    pub(crate) fn evaluate(&self, theta: &[f64], space: &mut Workspace) -> f64 {
        spillovers_numerics::progress::step();
        self.sum_by_firm(theta, space);
        let Workspace { residuals, sums, locations, spreads, ratios, .. } = space;
        let ([mu, sigma2_u, sigma2_v], c, firms) = (self.tail(theta), self.sign(), self.spans.len());
        [&mut *locations, spreads, ratios].into_iter().for_each(|column| column.resize(firms, 0.0));
        // ANCHOR: likelihood
        let (over_u, over_v) = (1.0 / sigma2_u, 1.0 / sigma2_v);
        for (i, [_, _, eg, gg]) in sums.iter().enumerate() {
            spreads[i] = (1.0 / (gg * over_v + over_u)).sqrt(); // σ*, eq. (13)
            ratios[i] = (mu * over_u - c * eg * over_v) * spreads[i];
            locations[i] = ratios[i] * spreads[i]; // μ*, eq. (12)
        }
        // "Tilted" is z²/2 + ln Φ(z).
        let (prior_tilted, prior_mills) = tilted_ln_cdf_and_mills(mu / sigma2_u.sqrt());
        let prior = firms as f64 * (prior_tilted + 0.5 * libm::log(sigma2_u));
        let posterior = sum_tilted_leaving_mills(ratios) + sum_of_logs(spreads);
        let noise = self.degrees_of_freedom() * (LN_TWO_PI + libm::log(sigma2_v));
        let total = posterior - prior - 0.5 * (noise + dot(residuals, residuals) * over_v); // eq. (11)
        // ANCHOR_END: likelihood
        self.differentiate(theta, prior_mills, space);
        total + self.jacobian(theta)[0]
    }

    /// The score is the expected score with uᵢ* known, so it needs only the first two moments of uᵢ*.
    fn differentiate(&self, theta: &[f64], prior_mills: f64, space: &mut Workspace) {
        let Workspace {
            residuals,
            scaling,
            locations,
            spreads,
            means,
            sums,
            ratios,
            shares,
            by_index,
            by_scaling,
            by_firm,
            ..
        } = space;
        let ([mu, sigma2_u, sigma2_v], c, absorbed) = (self.tail(theta), self.sign(), self.absorbed());
        let (over_u, over_v, prior_slope) = (1.0 / sigma2_u, 1.0 / sigma2_v, prior_mills / sigma2_u.sqrt());
        [&mut *by_index, by_scaling].into_iter().for_each(|column| column.resize(self.y.len(), 0.0));
        means.clear();
        shares.clear();
        by_firm.clear();
        for (i, (span, [h_mean, ee, eg, gg])) in self.spans.iter().zip(sums.iter()).enumerate() {
            let u = locations[i] + spreads[i] * ratios[i];
            let uu = spreads[i] * spreads[i] + locations[i] * u;
            shares.push([c * u * over_v, uu * over_v, *h_mean]);
            by_firm.push([
                (u - mu) * over_u - prior_slope,
                0.5 * over_u * ((uu - 2.0 * mu * u + mu * mu) * over_u - 1.0 + mu * prior_slope),
                0.5 * over_v * ((ee + 2.0 * c * u * eg + uu * gg) * over_v - (span.len() as f64 - absorbed)),
            ]);
            means.push(u);
        }
        let rows = residuals.iter().zip(scaling.iter()).zip(&self.owners);
        for ((by_index, by_scaling), ((e, h), &firm)) in by_index.iter_mut().zip(by_scaling).zip(rows) {
            let [u_share, uu_share, h_mean] = shares[firm];
            *by_index = over_v * e + u_share * (h - h_mean);
            *by_scaling = -h * (u_share * e + uu_share * (h - h_mean));
        }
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
        gradient.extend(self.free_tail().map(|j| space.by_firm.iter().map(|firm| firm[j]).sum::<f64>()));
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
            let free: Vec<_> = self.spans.iter().map(|span| span.len() as f64 - self.absorbed()).collect();
            add_scaled(&mut scores[k], self.jacobian(theta)[1] / self.degrees_of_freedom(), &free);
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
