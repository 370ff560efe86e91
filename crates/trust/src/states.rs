//! Synthetic outcomes on the panel of US states, whose regressor is the real rate of unemployment.

use crate::grid::normals;
use crate::study::{Measure, Outcomes, Study};
use ndarray::Axis;
use rand::Rng;
use rand_distr::Poisson;
use spillovers_analysis::{CountsOptions, Data, Estimator, LinearOptions, Neighbours, When, counts, linear};
use spillovers_data::shipped;
use spillovers_formula::{PanelIndex, Table};
use spillovers_ledger::Run;
use spillovers_numerics::Stream;
use spillovers_numerics::distribution::student_p;
use spillovers_report::Sheet;
use spillovers_var_model::{Errors, Fit, Model, Options, Panel, Rings, Series};
use spillovers_weights::{Contiguity, Normalisation, Weights};

const VALID: &str = "the shipped data is valid";
const SLOPE: f64 = 0.2;
const RHO: f64 = 0.5;
const OWN_LAG: f64 = 0.7;

struct States {
    table: Table,
    index: PanelIndex,
    w: Weights,
    /// One row for each state and one column for each year, less the mean.
    unemployment: Series,
}

impl States {
    fn new() -> Self {
        let areas = shipped::states();
        let index = PanelIndex::new(&areas.table, "ST_ABB", "YR").expect(VALID);
        let w = Weights::contiguity(areas.ids, &areas.shapes, Contiguity::Queen, None).expect(VALID);
        let w = w.align(&index.units).expect(VALID).normalised(Normalisation::Row);
        let mut unemployment = Series::zeros((index.units.len(), index.periods.len()));
        for (row, rate) in areas.table.numbers("UNEMP").expect(VALID).into_iter().enumerate() {
            unemployment[[index.unit[row], index.period[row]]] = rate;
        }
        unemployment -= unemployment.mean().expect(VALID);
        Self { table: areas.table, index, w, unemployment }
    }

    fn noise(&self, rng: &mut Stream) -> Series {
        Series::from_shape_vec(self.unemployment.dim(), normals(self.unemployment.len(), rng)).expect(VALID)
    }

    /// A level and a trend for each state, which follow those of its unemployment.
    fn trends(&self) -> Series {
        let (x, last) = (&self.unemployment, self.unemployment.ncols() - 1);
        Series::from_shape_fn(x.dim(), |(i, t)| 0.1 * x[[i, 0]] + 0.005 * (x[[i, last]] - x[[i, 0]]) * t as f64)
    }

    fn spread(&self, x: &Series) -> Series {
        self.w.multiplier(RHO).expect("rho is admissible").apply_matrix(x)
    }

    fn with_outcome(&self, y: &Series) -> Data {
        let by_row: Vec<_> = self.index.unit.iter().zip(&self.index.period).map(|(&i, &t)| y[[i, t]]).collect();
        Data::table(self.table.clone().with_numbers("y", &by_row), "ST_ABB")
    }
}

fn unit_trends(study: &mut Study, states: &States) {
    const FORMULA: &str = "y ~ UNEMP | ST_ABB[YR] + YR";
    let neighbours = Neighbours::matrix(states.w.clone());
    for (label, cluster) in [("sar", None), ("sar, cluster", Some("ST_ABB".to_string()))] {
        let mut options = LinearOptions::new(spillovers_analysis::LinearModel::Sar);
        (options.time, options.cluster) = (Some("YR".into()), cluster);
        study.add("linear, a trend for each state", label, |rng| {
            let y = states.spread(&(SLOPE * &states.unemployment + states.trends() + 0.3 * states.noise(rng)));
            let fit = linear(&states.with_outcome(&y), FORMULA, &neighbours, &options).ok()?;
            let mut outcomes = Outcomes::default();
            outcomes.interval("slope", &fit.coefficients[0], SLOPE, fit.t_degrees);
            outcomes.interval("rho", &fit.coefficients[1], RHO, fit.t_degrees);
            Some(outcomes)
        });
    }
    let mut options = CountsOptions::new(Estimator::OneStep);
    (options.time, options.rho_set) = (Some("YR".into()), When::Never);
    let index = 2.0 + states.spread(&(SLOPE * &states.unemployment)) + states.trends();
    study.add("counts, a trend for each state", "one-step", |rng| {
        let means = (&index + 0.2 * states.noise(rng)).exp();
        let y = means.map(|&mean| Poisson::new(mean).map_or(0.0, |poisson| rng.sample(poisson)));
        let fit = counts(&states.with_outcome(&y), FORMULA, &neighbours, &options).ok()?;
        let mut outcomes = Outcomes::default();
        outcomes.interval("slope", &fit.coefficients[0], SLOPE, fit.t_degrees);
        outcomes.interval("two standard errors around rho", &fit.coefficients[1], RHO, fit.t_degrees);
        Some(outcomes)
    });
}

fn var_with_a_control(study: &mut Study, states: &States) {
    let rings = Rings::new(&states.w);
    for (label, correct_bias) in [("exogenous", false), ("exogenous, correct-bias", true)] {
        let mut options = Options::default();
        (options.errors, options.correct_bias) = (Errors::Period, correct_bias);
        study.add(&format!("VAR, own lag {OWN_LAG}"), label, |rng| {
            let mut y = SLOPE * &states.unemployment + states.noise(rng);
            // The first year is drawn from the stationary distribution of the shocks.
            y.column_mut(0).mapv_inplace(|value| value / (1.0 - OWN_LAG * OWN_LAG).sqrt());
            y.accumulate_axis_inplace(Axis(1), |before, now| *now += OWN_LAG * before);
            let names = vec!["y".into(), "UNEMP".into()];
            let panel = Panel::from_variables(rings.clone(), names, &[y, states.unemployment.clone()]).ok()?;
            let model = Model::new(&panel.with_endogenous(1), &options).ok()?;
            let fit = model.fit().ok().filter(Fit::is_stable)?;
            let (core, mut outcomes) = (&fit.systems[0], Outcomes::default());
            let coefficients = &core.equations[0].coefficients;
            for (what, found, truth) in
                [("own lag", &coefficients[0], OWN_LAG), ("control", coefficients.last()?, SLOPE)]
            {
                let p_value = student_p((found.estimate - truth) / found.std_error, core.t_degrees);
                outcomes.share(what, Measure::Coverage, [p_value > 0.05]);
            }
            let (band, at) = (model.bands(&fit, 4, 120, rng.random()).responses, [0, 0, 0, 4]);
            let covers = (band.lower[at]..=band.upper[at]).contains(&OWN_LAG.powi(4));
            outcomes.share("own response after four years", Measure::Coverage, [covers]);
            Some(outcomes)
        });
    }
}

pub fn sheet(run: Run) -> Sheet {
    let mut study = Study::new(run, 200, "states", "Synthetic outcomes of 48 US states in 17 years");
    let states = States::new();
    unit_trends(&mut study, &states);
    var_with_a_control(&mut study, &states);
    study.sheet
}
