//! The log-likelihood of eqs. (11) to (14) and its gradient, from three sums for each firm. It must equal
//! [`textbook::log_likelihood`](crate::textbook::log_likelihood).

use crate::Model;
use crate::parameters::Distribution;
use ndarray::Array2;
use spillovers_numerics::distribution::{LN_TWO_PI, inverse_mills_ratio, ln_scaled_cdf};
use spillovers_numerics::kernels::{dot, exp_in_place, sum_ln_scaled_cdf, sum_of_logs};
use spillovers_numerics::matrix::{columns, from_columns, times, transposed_times};

/// One firm's mean of h, and its sums of ε̃², ε̃h̃ and h̃², where h̃ is h less that mean.
#[derive(Clone, Copy)]
struct Sums {
    h_mean: f64,
    ee: f64,
    eh: f64,
    hh: f64,
}

impl Sums {
    fn new(residuals: &[f64], scaling: &[f64], is_pooled: bool) -> Self {
        // Measuring h from its first value avoids cancellation when it barely varies. Demeaned residuals sum to zero.
        let first = if is_pooled { 0.0 } else { scaling[0] };
        let (mut sum, mut ee, mut eh, mut hh) = (0.0, 0.0, 0.0, 0.0);
        for (e, h) in residuals.iter().zip(scaling) {
            sum += h - first;
            ee += e * e;
            eh += e * (h - first);
            hh += (h - first) * (h - first);
        }
        let shift = if is_pooled { 0.0 } else { sum / scaling.len() as f64 };
        Self { h_mean: first + shift, ee, eh, hh: hh - shift * sum }
    }
}

/// The likelihood at one point, with what its derivatives and the efficiency scores need.
pub(super) struct Evaluation {
    pub theta: Vec<f64>,
    pub log_likelihood: f64,
    /// For each row: ε̃ of eq. (14), and h.
    residuals: Vec<f64>,
    pub scaling: Vec<f64>,
    sums: Vec<Sums>,
    /// For each firm: σ* of eq. (13), μ* of eq. (12) over it, and the inverse Mills ratio of that.
    pub sigma_star: Vec<f64>,
    pub ratio: Vec<f64>,
    inverse_mills: Vec<f64>,
}

/// The log-likelihood's derivatives in each row's xβ and zδ, and each firm's in μ, σ²ᵤ and σ²ᵥ.
struct Slopes {
    in_index: Vec<f64>,
    in_scaling: Vec<f64>,
    by_firm: Vec<Distribution>,
}

impl Evaluation {
    pub fn new(model: &Model, theta: &[f64]) -> Self {
        spillovers_numerics::progress::step();
        let Distribution { mu, sigma2_u, sigma2_v } = model.distribution(theta);
        let (c, precision_u, precision_v) = (model.sign(), 1.0 / sigma2_u, 1.0 / sigma2_v);
        let residuals = model.residuals(theta);
        let mut scaling = times(&model.z, model.delta(theta));
        exp_in_place(&mut scaling);
        let of_firm = |rows: &std::ops::Range<usize>| {
            Sums::new(&residuals[rows.clone()], &scaling[rows.clone()], model.specification.pooled)
        };
        let sums: Vec<_> = model.spans.iter().map(of_firm).collect();
        let sigma_star: Vec<_> = sums.iter().map(|sums| (1.0 / (sums.hh * precision_v + precision_u)).sqrt()).collect();
        let ratio: Vec<_> = sums
            .iter()
            .zip(&sigma_star)
            .map(|(sums, sigma)| (mu * precision_u - c * sums.eh * precision_v) * sigma)
            .collect();

        // Eq. (11), summed over the firms. Its terms in u* stand once for the prior and once for the posterior.
        let mut inverse_mills = vec![0.0; sums.len()];
        let prior = sums.len() as f64 * (ln_scaled_cdf(mu / sigma2_u.sqrt()) + 0.5 * libm::log(sigma2_u));
        let posterior = sum_ln_scaled_cdf(&ratio, &mut inverse_mills) + sum_of_logs(&sigma_star);
        let noise =
            model.degrees_of_freedom() * (LN_TWO_PI + libm::log(sigma2_v)) + dot(&residuals, &residuals) * precision_v;
        let log_likelihood = posterior - prior - 0.5 * noise + model.jacobian(theta).value;
        Self { theta: theta.to_vec(), log_likelihood, residuals, scaling, sums, sigma_star, ratio, inverse_mills }
    }

    /// A firm's mean of u*, given its residuals.
    pub fn mean_of_u(&self, firm: usize) -> f64 {
        self.ratio[firm] * self.sigma_star[firm] + self.sigma_star[firm] * self.inverse_mills[firm]
    }

    /// The score is the expected score with u* known, so it needs only the first two moments of u*.
    fn slopes(&self, model: &Model) -> Slopes {
        let Distribution { mu, sigma2_u, sigma2_v } = model.distribution(&self.theta);
        let (c, precision_u, precision_v) = (model.sign(), 1.0 / sigma2_u, 1.0 / sigma2_v);
        // The derivative of ln Φ(μ/σᵤ) in μ.
        let truncation = inverse_mills_ratio(mu / sigma2_u.sqrt()) / sigma2_u.sqrt();
        let (mut in_index, mut in_scaling) = (vec![0.0; model.y.len()], vec![0.0; model.y.len()]);
        let mut by_firm = Vec::with_capacity(self.sums.len());
        for (firm, (rows, &Sums { h_mean, ee, eh, hh })) in model.spans.iter().zip(&self.sums).enumerate() {
            let (sigma, u) = (self.sigma_star[firm], self.mean_of_u(firm));
            let u2 = sigma * sigma + self.ratio[firm] * sigma * u;
            by_firm.push(Distribution {
                mu: (u - mu) * precision_u - truncation,
                sigma2_u: 0.5 * precision_u * ((u2 - 2.0 * mu * u + mu * mu) * precision_u - 1.0 + mu * truncation),
                sigma2_v: 0.5
                    * precision_v
                    * ((ee + 2.0 * c * u * eh + u2 * hh) * precision_v - model.free_by_firm[firm]),
            });
            let (first, second) = (c * u * precision_v, u2 * precision_v);
            let data = self.residuals[rows.clone()].iter().zip(&self.scaling[rows.clone()]);
            for ((in_index, in_scaling), (e, h)) in
                in_index[rows.clone()].iter_mut().zip(&mut in_scaling[rows.clone()]).zip(data)
            {
                *in_index = precision_v * e + first * (h - h_mean);
                *in_scaling = -h * (first * e + second * (h - h_mean));
            }
        }
        Slopes { in_index, in_scaling, by_firm }
    }

    pub fn gradient(&self, model: &Model) -> Vec<f64> {
        let Slopes { in_index, in_scaling, by_firm } = self.slopes(model);
        let mut gradient = model.terms_times(&in_index);
        gradient.extend(transposed_times(&model.z, &in_scaling));
        let (mut mu, mut sigma2_u, mut sigma2_v) = (0.0, 0.0, 0.0);
        for firm in by_firm {
            (mu, sigma2_u, sigma2_v) = (mu + firm.mu, sigma2_u + firm.sigma2_u, sigma2_v + firm.sigma2_v);
        }
        gradient.extend((!model.specification.half_normal).then_some(mu));
        gradient.extend([sigma2_u, sigma2_v]);
        if let Some((k, _)) = model.rho() {
            gradient[k] += model.jacobian(&self.theta).slope;
        }
        gradient
    }

    /// The gradient's parts, with one row for each firm.
    pub fn scores(&self, model: &Model) -> Array2<f64> {
        let Slopes { in_index, in_scaling, by_firm } = self.slopes(model);
        let sum_by_firm = |column: &[f64], slopes: &[f64]| -> Vec<f64> {
            model.spans.iter().map(|rows| rows.clone().map(|row| column[row] * slopes[row]).sum()).collect()
        };
        let mut scores: Vec<_> = columns(&model.x).map(|x| sum_by_firm(&x, &in_index)).collect();
        scores.extend(columns(&model.z).map(|z| sum_by_firm(&z, &in_scaling)));
        if !model.specification.half_normal {
            scores.push(by_firm.iter().map(|firm| firm.mu).collect());
        }
        scores.push(by_firm.iter().map(|firm| firm.sigma2_u).collect());
        scores.push(by_firm.iter().map(|firm| firm.sigma2_v).collect());
        let mut scores = from_columns(by_firm.len(), scores);
        model.share_out_jacobian(&self.theta, &mut scores);
        scores
    }
}
