//! The part of an estimate's error that is only the luck of the draw.
//!
//! Someone who saw the true W log μ would regress the counts on G = [X, W log μ]. To first order, that estimate's error is
//! (Gᵀ diag(μ) G)⁻¹ Gᵀ(y - μ), whose mean is exactly zero. Taking it from an estimator's error therefore leaves the bias as it
//! is, and removes most of the noise that hides it. Such a term is called a control variate.

use crate::grid::Replication;
use spillovers_counts_model::{Sample, estimate_together};
use spillovers_numerics::dense::solve_positive;
use spillovers_numerics::kernels::{difference, exp_in_place};
use spillovers_numerics::matrix::{cross_product, from_columns, transposed_times};
use spillovers_weights::Weights;

fn luck(sample: &Sample, log_means: &[f64], their_lag: &[f64]) -> Option<Vec<f64>> {
    let mut means = log_means.to_vec();
    exp_in_place(&mut means);
    let g = from_columns(means.len(), sample.regressors().iter().map(|(_, column)| column).chain([their_lag]));
    solve_positive(&cross_product(&g, &means), transposed_times(&g, &difference(sample.counts(), &means)))
}

/// The paper's estimates of each sample, with its luck.
pub fn with_estimates(samples: &[Sample], log_means: &[Vec<f64>], w: &Weights) -> Vec<Replication> {
    let lags = w.lag_columns(log_means);
    let with_luck = |(k, fits): (usize, _)| Replication { fits, luck: luck(&samples[k], &log_means[k], &lags[k]) };
    estimate_together(samples, w).into_iter().enumerate().map(with_luck).collect()
}

#[cfg(test)]
mod tests {
    use crate::{Design, Matrix};
    use spillovers_numerics::summary::{mean, sd};

    #[test]
    fn luck_has_no_mean_and_is_most_of_the_error() {
        let runs = Design::paper(Matrix::W1, 250).run(&[0.2], 1, (1, 2000), super::with_estimates).concat().concat();
        for (k, truth) in [0.5, 0.5, 0.2].into_iter().enumerate() {
            let luck = Vec::from_iter(runs.iter().map(|run| run.luck.as_ref().unwrap()[k]));
            let rest = Vec::from_iter(
                runs.iter().zip(&luck).map(|(run, luck)| run.fits[0].as_ref().unwrap()[k] - truth - luck),
            );
            assert!(mean(&luck).abs() < 3.0 * sd(&luck) / 2000_f64.sqrt(), "{k}");
            assert!(sd(&rest) < 0.3 * sd(&luck), "{k}");
        }
    }
}
