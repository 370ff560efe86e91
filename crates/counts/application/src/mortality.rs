//! How far a missing regressor can move the main fit.

use anyhow::Result;
use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_counts_model::{Estimator, Sample, fit};
use spillovers_numerics::stream;
use spillovers_numerics::summary::quantiles;
use spillovers_report::{Sheet, fixed};
use spillovers_weights::Weights;

/// How strongly the invented columns cluster on the map, and how many there are of each kind.
const CLUSTERING: [f64; 3] = [0.0, 0.6, 0.95];
const EACH: usize = 20;

/// Refits the two-step model with each of many invented columns in the place of `Mort`. They are log-normal, as a death rate is.
pub(crate) fn invented(sample: &Sample, w: &Weights, seed: u64) -> Result<Sheet> {
    let mut rhos = Vec::new();
    let mut likelihoods = Vec::new();
    for (kind, clustering) in CLUSTERING.into_iter().enumerate() {
        let multiplier = w.multiplier(clustering)?;
        for draw in 0..EACH {
            let noise: Vec<f64> = stream(seed, "invented mortality", kind * EACH + draw)
                .sample_iter(StandardNormal)
                .take(w.len())
                .collect();
            let logs = spillovers_explore::standardised(&multiplier.apply(&noise));
            let x = sample.regressors().clone().with("Mort", logs.iter().map(|log| (0.8 * log).exp()).collect());
            if let Ok(fitted) = fit(&Sample::new(sample.counts().to_vec(), x)?, w, Estimator::Ml) {
                rhos.extend(fitted.rho().map(|rho| rho.estimate));
                likelihoods.push(fitted.log_likelihood);
            }
        }
    }
    let all = CLUSTERING.len() * EACH;
    let title = format!("The queen fit with each of {all} invented columns for Mort; {} fits failed", all - rhos.len());
    let mut sheet = Sheet::new("mortality", title, &["figure", "lowest", "highest"]);
    sheet.push(&[&"rho"], quantiles(&rhos, [0.0, 1.0]).map(|rho| fixed(rho, 2)));
    sheet.push(&[&"log-likelihood"], quantiles(&likelihoods, [0.0, 1.0]).map(|value| fixed(value, 0)));
    Ok(sheet)
}
