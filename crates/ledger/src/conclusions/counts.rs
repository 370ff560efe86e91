//! The conclusions of the counts paper's abstract, its section 4.2 and its last section.

use super::Conclusion;
use super::rule::Claim;
use crate::grid::cases;
use spillovers_report::Sheet;

/// Each statement, the finding that tests it, and what that finding's margin is.
const SIMULATED: [[&str; 3]; 9] = [
    [
        "Up to rho = 0.6, the Poisson first step has less bias than the other spatial estimators",
        "less bias",
        "the best rival's bias in rho less its own",
    ],
    ["Up to rho = 0.6, it has a smaller RMSE too", "smaller RMSE", "1 - its MSE of rho over the best rival's"],
    ["At rho = 0.8 it does worse than the OLS first step", "worse at 0.8", "its MSE of rho over the other's, less 1"],
    [
        "A dummy's coefficient is more biased than a continuous regressor's",
        "dummy more biased",
        "the bias of beta2 less that of beta1",
    ],
    ["The dense matrix gives larger RMSEs than the sparse one", "dense is worse", "log of the RMSE under W2 over W1"],
    [
        "The aspatial and log-linear models are the more biased ones",
        "rivals more biased",
        "their lesser bias in beta1 less its own",
    ],
    [
        "W1 and W3 behave alike, with RMSEs within a tenth of each other",
        "W1 like W3",
        "log 1.1 less the size of the log ratio",
    ],
    ["The RMSE falls as the sample grows", "falls with n", "log of the RMSE over that at the next n"],
    ["The RMSE falls as rho grows", "falls with rho", "log of the RMSE over that at the next rho"],
];

pub(super) fn conclusions(sheets: &[&Sheet]) -> Vec<Conclusion> {
    let simulated =
        |[text, finding, about]: [&str; 3]| Conclusion::new(text, Claim::Simulated, about, cases(sheets, finding));
    let mut all = Vec::from(SIMULATED.map(simulated));
    for (text, term) in [
        ("Patenting depends on patenting in neighbouring regions", "rho"),
        ("Richer regions patent more", "GDP"),
        ("Business research raises patents", "RD_B"),
    ] {
        all.extend(Conclusion::sign_and_significance(text, &format!("the coefficient of {term}"), cases(sheets, term)));
    }
    let (text, mortality) = ("Regions with a lower quality of life patent less", cases(sheets, "Mort"));
    if mortality.is_empty() {
        all.push(Conclusion::unchecked(text, "The rebuilt sample lacks Mort."));
    } else {
        let negated = mortality.into_iter().map(|case| case.signed(-1.0)).collect();
        all.extend(Conclusion::sign_and_significance(text, "minus the coefficient of Mort", negated));
    }
    let text = "Government research does not raise patents";
    all.push(Conclusion::new(text, Claim::NotSignificant, "the coefficient of RD_G", cases(sheets, "RD_G")));
    let absorbing =
        cases(sheets, "rank correlation of direct effect and spill-in").into_iter().map(|case| case.signed(-1.0));
    let text = "Regions that turn research into fewer patents absorb more from their neighbours";
    all.push(Conclusion::new(text, Claim::Sign, "minus the rank correlation", absorbing.collect()));
    all
}
