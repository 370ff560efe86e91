//! Fits one model to a design's replications.

use crate::design::{Design, Draw, PARAMETERS};
use rayon::prelude::*;
use spillovers_frontier_model::{Jacobian, Model, Specification};
use spillovers_ledger::{MonteCarlo, Run};
use spillovers_numerics::INTERCEPT;
use spillovers_weights::Weights;

/// Which model is fitted.
#[derive(Debug, Clone, Copy)]
pub struct Fitted {
    pub spatial: bool,
    pub fixed_effects: bool,
    pub jacobian: Jacobian,
    /// Whether a model without fixed effects has an intercept.
    pub intercept: bool,
    /// Whether each period's rows of W are made to sum to one again.
    pub restandardised: bool,
    /// Whether to compute standard errors.
    pub with_errors: bool,
}

impl Fitted {
    /// The paper's own model.
    pub const PAPER: Self = Self {
        spatial: true,
        fixed_effects: true,
        jacobian: Jacobian::Paper,
        intercept: true,
        restandardised: true,
        with_errors: false,
    };

    /// Its name in Table 3.
    pub fn name(self) -> &'static str {
        match (self.spatial, self.fixed_effects) {
            (true, true) => "ssf_fe",
            (true, false) => "ssf",
            (false, true) => "sf_fe",
            (false, false) => "sf",
        }
    }
}

/// For each of [`PARAMETERS`], its estimate and standard error; NaN where the model lacks it.
type Estimates = [[f64; 2]; 6];

/// `None` if the fit fails.
fn fit(design: Design, fitted: Fitted, w: &Weights, Draw { mut panel, lag }: Draw) -> Option<Estimates> {
    let mut specification = Specification::default();
    specification.pooled = !fitted.fixed_effects;
    specification.jacobian = fitted.jacobian;
    specification.centre_determinants = design.centred;
    panel.x = panel.x.filter(|name| fitted.intercept || name != INTERCEPT);
    let model = match lag {
        Some(lag) if fitted.spatial => Model::with_given_lag(&panel, w, specification, &lag),
        _ => Model::new(&panel, fitted.spatial.then_some(w), specification),
    };
    let model = model.ok()?;
    let estimate = Some(model.estimate()).filter(|estimate| estimate.converged)?;
    let terms = model.terms();
    let inference = fitted.with_errors.then(|| model.inference(&estimate));
    let mut estimates =
        PARAMETERS.map(|name| match terms.iter().position(|term| term.split(':').next() == Some(name)) {
            Some(k) => {
                [estimate.parameters[k], inference.as_ref().map_or(f64::NAN, |fit| fit.coefficients[k].std_error)]
            }
            None => [f64::NAN; 2],
        });
    if design.exponential_location {
        // The model's mu is the location. Where that is not positive, the program's own mu has no maximum.
        let [location, error] = Some(estimates[3]).filter(|&[location, _]| location > 0.0)?;
        estimates[3] = [location.ln(), error / location];
    }
    Some(estimates)
}

/// The converged fits, by map.
pub struct Replications {
    pub truth: [f64; 6],
    maps: Vec<Vec<Estimates>>,
    pub run: usize,
}

impl Replications {
    pub fn new(design: Design, fitted: Fitted, run: Run, total: usize) -> Self {
        let (maps, each) = run.replications(total);
        let on_map = |number: usize| {
            let map = design.map(run.seed, number);
            let w = if fitted.restandardised { map.w.clone() } else { map.w.clone().divided_by(1.0) };
            let one = |replication| fit(design, fitted, &w, design.draw_with_lag(&map, run.seed, replication));
            (number * each..(number + 1) * each).into_par_iter().filter_map(one).collect()
        };
        Self { truth: design.truth, maps: (0..maps).into_par_iter().map(on_map).collect(), run: maps * each }
    }

    pub fn failed(&self) -> usize {
        self.run - self.maps.iter().map(Vec::len).sum::<usize>()
    }

    fn groups(&self, parameter: usize, value: impl Fn([f64; 2]) -> f64) -> Vec<Vec<f64>> {
        self.maps
            .iter()
            .map(|map| map.iter().map(|fit| value(fit[parameter])).filter(|value| value.is_finite()).collect())
            .collect()
    }

    /// A parameter's mean, MSE and standard deviation.
    pub fn statistics(&self, parameter: usize) -> [(&'static str, MonteCarlo); 3] {
        let groups = self.groups(parameter, |[estimate, _]| estimate);
        [
            ("mean", MonteCarlo::bias(&groups, 0.0)),
            ("mse", MonteCarlo::mse(&groups, self.truth[parameter])),
            ("sd", MonteCarlo::sd(&groups)),
        ]
    }

    /// A parameter's standard error from the Hessian, as one replication gives it.
    pub fn one_error(&self, parameter: usize) -> MonteCarlo {
        MonteCarlo::single_draw(&self.groups(parameter, |[_, error]| error))
    }

    /// The percentage of 95 % intervals that hold the truth.
    pub fn coverage(&self, parameter: usize) -> f64 {
        let covers = |[estimate, error]: [f64; 2]| {
            100.0
                * f64::from((estimate - self.truth[parameter]).abs() <= spillovers_numerics::distribution::Z_95 * error)
        };
        spillovers_numerics::summary::mean(&self.groups(parameter, covers).concat())
    }
}
