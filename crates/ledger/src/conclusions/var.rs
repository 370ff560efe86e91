//! The conclusions of the VAR paper's section 4 and its last section.

use super::Conclusion;
use super::rule::Claim;
use crate::grid::{Case, cases};
use crate::printed::records;
use spillovers_data::published;
use spillovers_report::Sheet;

/// A response that section 4 calls significant, with our cases signed so that positive agrees with it.
struct Stated {
    is_in_core: bool,
    sign: f64,
    cases: Vec<Case>,
}

fn stated(sheets: &[&Sheet]) -> Vec<Stated> {
    let (statements, mut all) = (published("var_findings"), Vec::new());
    for row in records(&statements).iter().filter(|row| row["significant"] == "yes") {
        let finding = crate::var_finding(row["impulse"], row["response"], row["ring"]);
        let sign = if row["sign"] == "negative" { -1.0 } else { 1.0 };
        let labelled = |mut case: Case| {
            case.choices.insert(0, ("response".into(), finding.clone()));
            case.signed(sign)
        };
        all.push(Stated {
            is_in_core: row["ring"] == "0",
            sign,
            cases: cases(sheets, &finding).into_iter().map(labelled).collect(),
        });
    }
    all
}

/// For each reading, the weaker of its best positive and its best negative spillover. `size` ranks them.
fn both_ways(spillovers: &[&Stated], size: fn(&Case) -> f64) -> Vec<Case> {
    let best = |sign: f64, reading: usize| {
        let own = spillovers.iter().filter(|stated| stated.sign == sign).filter_map(|stated| stated.cases.get(reading));
        own.max_by(|a, b| size(a).total_cmp(&size(b)))
    };
    let weaker = |reading: usize| {
        let mut case =
            [best(1.0, reading)?, best(-1.0, reading)?].into_iter().min_by(|a, b| size(a).total_cmp(&size(b)))?.clone();
        case.choices.remove(0);
        Some(case)
    };
    (0..).map_while(weaker).collect()
}

pub(super) fn conclusions(sheets: &[&Sheet]) -> Vec<Conclusion> {
    let stated = stated(sheets);
    let (core, rings): (Vec<_>, Vec<_>) = stated.iter().partition(|stated| stated.is_in_core);
    let pooled = |some: &[&Stated]| some.iter().flat_map(|stated| stated.cases.clone()).collect();
    let about = "the largest response × 100, signed as claimed";
    let mut all = Vec::new();
    all.extend(Conclusion::sign_and_significance(
        "Shocks move the core region as section 4 reports",
        about,
        pooled(&core),
    ));
    all.extend(Conclusion::sign_and_significance("Shocks reach the rings as section 4 reports", about, pooled(&rings)));
    let (text, about) =
        ("A gain in one region can help or harm its neighbours", "the weaker of the two kinds of spillover × 100");
    all.push(Conclusion::new(
        &format!("{text}: the sign"),
        Claim::Sign,
        about,
        both_ways(&rings, |case| case.estimate),
    ));
    all.push(Conclusion::new(
        &format!("{text}: significant at 5 %"),
        Claim::Significant,
        about,
        both_ways(&rings, |case| case.z),
    ));
    let (text, about) =
        ("Spillovers matter most where migration is involved", "its share of significant spillovers less the others'");
    all.push(Conclusion::new(text, Claim::Sign, about, cases(sheets, "migration's lead in significant spillovers")));
    let text = "Subsamples of cores reveal differences between kinds of region";
    all.push(Conclusion::unchecked(text, "The paper proposes this and reports no such fit."));
    all
}
