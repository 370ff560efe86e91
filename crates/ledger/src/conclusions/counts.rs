use super::{Test, is_clearly};
use crate::{Basis, Ledger, counts_cell};
use std::collections::HashMap;

const MODERATE: [&str; 4] = ["0.0", "0.2", "0.4", "0.6"];
const POSITIVE: [&str; 4] = ["0.2", "0.4", "0.6", "0.8"];
const ALL: [&str; 5] = ["0.0", "0.2", "0.4", "0.6", "0.8"];
const MATRICES: [&str; 3] = ["W1", "W2", "W3"];

/// One design of the simulation, with our values for all cells.
#[derive(Clone, Copy)]
struct Design<'a> {
    values: &'a HashMap<&'a str, f64>,
    matrix: &'a str,
    rho: &'a str,
    n: usize,
}

impl Design<'_> {
    /// The size of a bias or an RMSE.
    fn size(self, estimator: &str, parameter: &str, statistic: &str) -> f64 {
        let cell = counts_cell([estimator, self.matrix, parameter, statistic], self.rho, self.n);
        self.values.get(&*cell).map_or(f64::NAN, |value| value.abs())
    }

    fn proposal_beats(self, rivals: [&str; 2], parameter: &str, statistic: &str) -> bool {
        rivals.iter().all(|rival| self.size("ml", parameter, statistic) < self.size(rival, parameter, statistic))
    }
}

fn simulation(ledger: &Ledger) -> Vec<(&'static str, Test)> {
    let simulated = ledger.entries.iter().filter(|entry| entry.basis == Basis::Simulation);
    let values: HashMap<_, _> = simulated.map(|entry| (&*entry.cell, entry.reproduced)).collect();
    let over = |matrices: &[&str], rhos: &[&str], what: &str, claim: &dyn Fn(Design) -> bool| {
        let mut cases = Vec::new();
        for matrix in matrices {
            for rho in rhos {
                cases.extend([100, 250, 500, 750, 1000].map(|n| claim(Design { values: &values, matrix, rho, n })));
            }
        }
        Test::mostly(cases, what)
    };
    vec![
        (
            "Up to rho = 0.6, the Poisson first step has less bias than the other spatial estimators",
            over(&MATRICES, &MODERATE, "designs, for rho", &|at| {
                at.proposal_beats(["ols", "loglinear"], "rho", "bias")
            }),
        ),
        (
            "Up to rho = 0.6, it has a smaller RMSE too",
            over(&MATRICES, &MODERATE, "designs, for rho", &|at| {
                at.proposal_beats(["ols", "loglinear"], "rho", "rmse")
            }),
        ),
        (
            "At rho = 0.8 it does worse than the OLS first step",
            over(&MATRICES, &["0.8"], "designs, for the RMSE of rho", &|at| {
                at.size("ml", "rho", "rmse") > at.size("ols", "rho", "rmse")
            }),
        ),
        (
            "A dummy's coefficient is more biased than a continuous regressor's",
            over(&MATRICES, &ALL, "designs, with a Poisson first step", &|at| {
                at.size("ml", "beta2", "bias") > at.size("ml", "beta1", "bias")
            }),
        ),
        (
            "The dense matrix gives larger RMSEs than the sparse one",
            over(&["W2"], &ALL, "designs, for rho with a Poisson first step", &|at| {
                at.size("ml", "rho", "rmse") > Design { matrix: "W1", ..at }.size("ml", "rho", "rmse")
            }),
        ),
        (
            "The aspatial and log-linear models are the more biased ones",
            over(&MATRICES, &POSITIVE, "designs with spatial dependence, for beta1", &|at| {
                at.proposal_beats(["aspatial", "loglinear"], "beta1", "bias")
            }),
        ),
    ]
}

fn application(ledger: &Ledger) -> Vec<(&'static str, Test)> {
    // For each of Table 1's four fits, whether all these terms are significant with these signs.
    let significant = |terms: &[(&str, f64)]| -> Vec<bool> {
        let in_fit = |model: &str| {
            let mut all = true;
            for &(term, sign) in terms {
                all &= is_clearly(sign, &ledger.coefficient("1", &format!("{model}/{term}"))?);
            }
            Some(all)
        };
        ["ml queen", "ml distance", "ols queen", "ols distance"].into_iter().filter_map(in_fit).collect()
    };
    let test = |cases| Test::mostly(cases, "two-step fits on the rebuilt sample, at 5 %");
    let mortality = significant(&[("Mort", -1.0)]);
    vec![
        ("Patenting depends on patenting in neighbouring regions", test(significant(&[("rho", 1.0)]))),
        ("Richer regions patent more", test(significant(&[("GDP", 1.0)]))),
        (
            "Regions with a lower quality of life patent less",
            if mortality.is_empty() { Test::impossible("The rebuilt sample lacks Mort.") } else { test(mortality) },
        ),
        ("Business research raises patents, at home and next door", test(significant(&[("RD_B", 1.0), ("rho", 1.0)]))),
        (
            "Government research does not raise patents",
            test(significant(&[("RD_G", 1.0)]).into_iter().map(|raises| !raises).collect()),
        ),
        (
            "Regions that patent little make up for it by absorbing and sharing more",
            Test::impossible("It rests on a reading of maps; the model has no term for such behaviour."),
        ),
    ]
}

pub(super) fn tests(ledger: &Ledger) -> Vec<(&'static str, Test)> {
    simulation(ledger).into_iter().chain(application(ledger)).collect()
}
