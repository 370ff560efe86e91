//! The worked example of the chapter on the default estimator.

use super::side_by_side;
use anyhow::Result;
use spillovers_formula::Formula;
use spillovers_gls::textbook::Durbin;
use spillovers_gls::{Rows, Sample, fit};
use spillovers_linear::{Multipliers, Variable};
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::{INTERCEPT, Slopes};
use spillovers_report::Sheet;
use spillovers_weights::{Contiguity, Normalisation, Weights};

pub(super) fn sheet() -> Result<Sheet> {
    let counties = spillovers_data::shipped::georgia();
    let w = Weights::borders(counties.ids, &counties.shapes, Contiguity::Queen, None)?.normalised(Normalisation::Row);
    let design = Formula::parse("PctPov ~ PctEld")?.design(&counties.table)?;
    let x = design.regressors.filter(|name| name != INTERCEPT);
    let (plain, rho) =
        Durbin { y: design.outcome.clone().into(), offset: None, x: x.matrix(), w: w.to_dense() }.estimate();
    let slopes = plain.given_rho(rho).1;
    let [direct, indirect] = plain.effects(0, rho);

    let n = w.len();
    let rows = Rows { unit: (0..n).collect(), period: vec![0; n], used: (0..n).collect() };
    let with_lag = design.regressors.with("W:PctEld", w.lag(&x.columns()[0]));
    let sample = Sample::new(design.outcome, with_lag, Absorbed::default(), &w, rows)?;
    let fast = fit(&sample)?;
    let terms = sample.regressors().names();
    let variable = Variable::of(&Slopes::of_column("PctEld", n).with_durbin_terms(terms), terms);
    let [own, total] = Multipliers::by_row(sample.weights(), None, fast.rho)?.effects(&variable, &fast.slopes);
    let rows = vec![
        ("beta".into(), slopes[0], fast.slopes[1]),
        ("theta".into(), slopes[1], fast.slopes[2]),
        ("rho".into(), rho, fast.rho),
        ("direct effect".into(), direct[0], own.value),
        ("indirect effect".into(), indirect[0], total.value - own.value),
    ];
    let title = "The percentage in poverty in Georgia's counties, on the percentage aged 65 or more";
    Ok(side_by_side("gls_lesson_fit", title, counties.origin, rows, 1e-4))
}
