//! The linear lag model of transformed counts, beside the Poisson model.

use crate::design::BETA;
use crate::{Design, Draw, Matrix};
use rayon::prelude::*;
use spillovers_counts_model::{Estimator, fit};
use spillovers_ledger::Run;
use spillovers_linear::{Model, Sample, maximum_likelihood};
use spillovers_numerics::Regressors;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::summary::{mean, percent};
use spillovers_report::{Sheet, fixed};
use spillovers_weights::PanelWeights;

const RHO: f64 = 0.4;

pub(crate) fn sheet(run: Run) -> Sheet {
    let samples = if run.quick { 4 } else { 200 };
    let title =
        format!("Linear lag models of transformed counts: W1, n = 500, rho = {RHO}, beta1 = {BETA}; {samples} samples");
    let header = ["intercept", "model", "% zeros", "failed", "mean rho", "mean beta1"];
    let mut sheet = Sheet::new("counts_linear", title, &header);
    for level in [1.0, 0.0, -1.0, -2.0] {
        let design = Design { level: Some(level), ..Design::paper(Matrix::W1, 500) };
        let w = design.map(run.seed, 0);
        let lag = PanelWeights::new(&w, (0..design.n).map(|unit| (unit, 0)));
        let drawn = design.draw(&w, RHO, run.seed, 0..samples);
        let zeros = percent(drawn.iter().flat_map(|draw| &draw.y).map(|&count| count == 0.0));
        let linear = |transform: fn(f64) -> f64, y: &[f64], x: &Regressors| {
            let sample =
                Sample::new(y.iter().copied().map(transform).collect(), x.clone(), Absorbed::default()).ok()?;
            let fit = maximum_likelihood(&sample, &lag, Model::Lag).ok().filter(|fit| fit.converged)?;
            Some([fit.rho?, fit.estimates[1]])
        };
        let poisson = |y: &[f64], x: &Regressors| {
            let sample = spillovers_counts_model::Sample::new(y.to_vec(), x.clone()).ok()?;
            let fit = fit(&sample, &w, Estimator::OneStep).ok().filter(|fit| fit.converged)?;
            Some([fit.coefficients.last()?.estimate, fit.coefficients[1].estimate])
        };
        let estimates: Vec<_> = drawn
            .par_iter()
            .map(|Draw { y, x, .. }| [linear(f64::ln_1p, y, x), linear(f64::asinh, y, x), poisson(y, x)])
            .collect();
        for (model, name) in ["linear, log(1 + y)", "linear, asinh(y)", "Poisson, one step"].into_iter().enumerate() {
            let fits: Vec<_> = estimates.iter().filter_map(|each| each[model]).collect();
            let means = [0, 1].map(|k| fixed(mean(&fits.iter().map(|fit| fit[k]).collect::<Vec<_>>()), 3));
            sheet.push(&[&level, &name, &fixed(zeros, 0), &(samples - fits.len())], means);
        }
    }
    sheet
}
