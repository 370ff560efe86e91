use crate::Conventions;
use crate::sample::{FORMULA, Sample, model};
use anyhow::Result;
use rayon::prelude::*;
use spillovers_data::twin::{PARAMETERS, Twin, origin, truth};
use spillovers_ledger::{Run, Section};
use spillovers_numerics::summary::{mean, percent, sd};
use spillovers_report::{Sheet, fixed};

const DRAWS: usize = 40;

/// Refits the overall model, with the corrected Jacobian, on fresh errors for the twin's firms.
pub fn recovery(twin: &Twin, run: Run) -> Result<Section> {
    let w = Sample::new(&twin.draw(0))?.w;
    let draws = if run.quick { 2 } else { DRAWS };
    let corrected = Conventions::Corrected.specification();
    let one = |draw: usize| {
        model(&twin.draw(draw), FORMULA, Some(&w), corrected).map(|model| model.inference(&model.estimate()))
    };
    let mut fits = (1..=draws).into_par_iter().map(one).collect::<Result<Vec<_>>>()?;
    fits.retain(|fit| fit.converged);
    let title = format!("The twin's parameters over {draws} draws, of which {} failed", draws - fits.len());
    let mut sheet = Sheet::new("recovery", title, &["term", "truth", "mean", "sd", "mean std_error", "% covering"]);
    for (k, (term, truth)) in PARAMETERS.into_iter().zip(truth()).enumerate() {
        let (estimates, errors): (Vec<_>, Vec<_>) =
            fits.iter().map(|fit| (fit.coefficients[k].estimate, fit.coefficients[k].std_error)).unzip();
        let covering = fixed(percent(fits.iter().map(|fit| fit.coefficients[k].covers(truth))), 0);
        sheet.push(
            &[&term],
            [truth, mean(&estimates), sd(&estimates), mean(&errors)]
                .map(|value| fixed(value, 3))
                .into_iter()
                .chain([covering]),
        );
    }
    Ok(Section { sheets: vec![sheet], ..Section::new(env!("CARGO_PKG_NAME")) }.on("frontier_synthetic", &origin()))
}
