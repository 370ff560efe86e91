//! The log-likelihood, eqs. (11) to (14), and its gradient.
//!
//! Inside this crate the determinants are centred. That moves a factor exp(z̄δ) from the scaling function into μ and σᵤ,
//! and leaves the likelihood as it is.

use crate::Model;
use spillovers_numerics::distribution::{LN_TWO_PI, tilted_ln_cdf_and_mills};
use spillovers_numerics::kernels::{add_scaled, dot, exp_in_place};

/// Space for one evaluation, kept so that the optimiser's loop allocates no column.
#[derive(Default)]
pub(crate) struct Workspace {
    /// ε̃ of eq. (14).
    pub residuals: Vec<f64>,
    /// hᵢₜ.
    pub scaling: Vec<f64>,
    /// For each firm, μ* and σ* of eqs. (12) and (13), and the mean of uᵢ* given the residuals.
    pub posteriors: Vec<[f64; 3]>,
    /// The derivatives in each row's xβ and zδ, and in each firm's μ, σ²ᵤ and σ²ᵥ.
    by_index: Vec<f64>,
    by_scaling: Vec<f64>,
    by_firm: Vec<[f64; 3]>,
}

impl Model {
    /// Which of (μ, σ²ᵤ, σ²ᵥ) are parameters.
    fn free_tail(&self) -> std::ops::Range<usize> {
        usize::from(self.specification.half_normal)..3
    }

    /// The log-likelihood at parameters for the centred determinants. It leaves the derivatives in `space`.
    pub(crate) fn evaluate(&self, theta: &[f64], space: &mut Workspace) -> f64 {
        let (n, k, last, c) = (self.y.len(), self.x.len(), theta.len() - 1, self.sign());
        let (mu, sigma2_u, sigma2_v) =
            (if self.specification.half_normal { 0.0 } else { theta[last - 2] }, theta[last - 1], theta[last]);
        let Workspace { residuals, scaling, posteriors, by_index, by_scaling, by_firm } = space;
        residuals.clone_from(&self.y);
        self.x.columns().iter().zip(theta).for_each(|(x, beta)| add_scaled(residuals, -beta, x));
        scaling.clear();
        [&mut *scaling, by_index, by_scaling].into_iter().for_each(|column| column.resize(n, 0.0));
        self.z.columns().iter().zip(&theta[k..]).for_each(|(z, &delta)| add_scaled(scaling, delta, z));
        exp_in_place(scaling);
        posteriors.clear();
        by_firm.clear();

        let within = f64::from(!self.specification.pooled);
        let prior = mu / sigma2_u.sqrt();
        let (prior_tilted, prior_mills) = tilted_ln_cdf_and_mills(prior);
        let (ln_sigma2_v, per_firm) = (libm::log(sigma2_v), 0.5 * libm::log(sigma2_u) + prior_tilted);
        let mut total = 0.0;
        for span in &self.spans {
            let (e, h, periods) = (&residuals[span.clone()], &scaling[span.clone()], span.len() as f64);
            let h_mean = within * h.iter().sum::<f64>() / periods;
            let [ee, eh, hh] = e.iter().zip(h).fold([0.0; 3], |[ee, eh, hh], (e, h)| {
                [ee + e * e, eh + e * (h - h_mean), hh + (h - h_mean) * (h - h_mean)]
            });
            // ANCHOR: likelihood
            let variance = 1.0 / (hh / sigma2_v + 1.0 / sigma2_u); // eq. (13)
            let location = (mu / sigma2_u - c * eh / sigma2_v) * variance; // eq. (12)
            let (spread, free) = (variance.sqrt(), periods - within);
            let (tilted, mills) = tilted_ln_cdf_and_mills(location / spread); // z²/2 + ln Φ(z)
            let normal = free * (LN_TWO_PI + ln_sigma2_v) + ee / sigma2_v;
            total += tilted + libm::log(spread) - per_firm - 0.5 * normal; // eq. (11)
            // ANCHOR_END: likelihood

            // The score is the expected score with uᵢ* known, so it needs only the first two moments of uᵢ*.
            let u = location + spread * mills;
            let uu = variance + location * u;
            let (u_share, uu_share, precision) = (c * u / sigma2_v, uu / sigma2_v, 1.0 / sigma2_v);
            for (((by_index, by_scaling), e), h) in
                by_index[span.clone()].iter_mut().zip(&mut by_scaling[span.clone()]).zip(e).zip(h)
            {
                *by_index = precision * e + u_share * (h - h_mean);
                *by_scaling = -h * (u_share * e + uu_share * (h - h_mean));
            }
            let by_mu = (u - mu) / sigma2_u - prior_mills / sigma2_u.sqrt();
            let by_sigma2_u = ((uu - 2.0 * mu * u + mu * mu) / sigma2_u - 1.0 + prior * prior_mills) / (2.0 * sigma2_u);
            by_firm.push([
                by_mu,
                by_sigma2_u,
                ((ee + 2.0 * c * u * eh + uu * hh) / sigma2_v - free) / (2.0 * sigma2_v),
            ]);
            posteriors.push([location, spread, u]);
        }
        total + self.jacobian(theta)[0]
    }

    /// The Jacobian term and its derivative in ρ.
    fn jacobian(&self, theta: &[f64]) -> [f64; 2] {
        let [value, slope, _] = self.rho().map_or([0.0; 3], |(k, spatial)| spatial.log_determinant.at(theta[k]));
        [value * self.jacobian_share, slope * self.jacobian_share]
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

    /// Each firm's score, as one column for each parameter. The Jacobian's slope is shared out by degrees of freedom.
    pub(crate) fn scores(&self, theta: &[f64], space: &Workspace) -> Vec<Vec<f64>> {
        let by_firm = |(column, by_row): (&Vec<f64>, &Vec<f64>)| {
            self.spans.iter().map(|span| span.clone().map(|row| column[row] * by_row[row]).sum()).collect()
        };
        let mut scores: Vec<Vec<f64>> = self.row_derivatives(space).map(by_firm).collect();
        scores.extend(self.free_tail().map(|j| space.by_firm.iter().map(|firm| firm[j]).collect()));
        if let Some((k, _)) = self.rho() {
            let free: Vec<_> =
                self.spans.iter().map(|span| span.len() as f64 - f64::from(!self.specification.pooled)).collect();
            add_scaled(&mut scores[k], self.jacobian(theta)[1] / free.iter().sum::<f64>(), &free);
        }
        scores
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
        let ((theta, derivative), mut space) = (self.recentre(parameters, 1.0), Workspace::default());
        let value = self.evaluate(&theta, &mut space);
        (value, derivative.t().dot(&ndarray::Array1::from(self.gradient(&theta, &space))).to_vec())
    }
}
