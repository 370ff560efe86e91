//! Fits one model to a design's replications.

use crate::design::{Design, PARAMETERS};
use rayon::prelude::*;
use spillovers_frontier_model::{Jacobian, Model, Specification};
use spillovers_ledger::{MonteCarlo, Run};
use spillovers_numerics::INTERCEPT;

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
        [["sf", "sf_fe"], ["ssf", "ssf_fe"]][usize::from(self.spatial)][usize::from(self.fixed_effects)]
    }
}

/// The estimates and standard errors of the converged fits, by map.
pub struct Replications {
    pub truth: [f64; 6],
    /// NaN where the model lacks the parameter.
    maps: Vec<Vec<[[f64; 2]; 6]>>,
    pub run: usize,
}

impl Replications {
    pub fn new(design: Design, fitted: Fitted, run: Run, total: usize) -> Self {
        let ((maps, each), mut specification) = (run.replications(total), Specification::default());
        (specification.pooled, specification.jacobian) = (!fitted.fixed_effects, fitted.jacobian);
        let on_map = |number: usize| {
            let map = design.map(run.seed, number);
            let w = if fitted.restandardised { map.w.clone() } else { map.w.clone().divided_by(1.0) };
            let one = |replication| {
                let mut panel = design.draw(&map, run.seed, replication);
                panel.x = panel.x.filter(|name| fitted.intercept || name != INTERCEPT);
                let model = Model::new(&panel, fitted.spatial.then_some(&w), specification).ok()?;
                let estimate = Some(model.estimate()).filter(|estimate| estimate.converged)?;
                let (terms, fit) = (model.terms(), fitted.with_errors.then(|| model.inference(&estimate)));
                let pair = |k: usize| {
                    [estimate.parameters[k], fit.as_ref().map_or(f64::NAN, |fit| fit.coefficients[k].std_error)]
                };
                Some(PARAMETERS.map(|name| {
                    terms.iter().position(|term| term.split(':').next() == Some(name)).map_or([f64::NAN; 2], pair)
                }))
            };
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

    /// The mean of a parameter's estimated standard errors.
    pub fn mean_error(&self, parameter: usize) -> MonteCarlo {
        MonteCarlo::bias(&self.groups(parameter, |[_, error]| error), 0.0)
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
