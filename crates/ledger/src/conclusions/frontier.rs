use super::{Test, is_clearly};
use crate::{Entry, Ledger, frontier_cell};
use spillovers_table::fixed;

/// A bias counts as negligible below this share of the true value.
const NEGLIGIBLE: f64 = 0.1;
const SECTORS: [&str; 3] = ["manufacturing", "information", "science"];

/// The conclusions are about the experiment that the text describes, so that one decides. The program stands beside it.
fn both(ledger: &Ledger, table: &str, cell: &str, what: &str, claim: impl Fn(f64) -> bool) -> Test {
    let Some(&Entry { reproduced, value_as_written, .. }) = ledger.entry(table, cell) else {
        return Test::impossible("We have no value for it.");
    };
    let [text, program] = [value_as_written, reproduced].map(|value| fixed(value, 3));
    Test::new(
        claim(value_as_written),
        format!("{what} is {text} as the text is written, and {program} under the program."),
    )
}

fn simulation(ledger: &Ledger) -> Vec<(&'static str, Test)> {
    let smallest = |missing: usize| {
        let cell = frontier_cell("1", ["ssf_fe", "rho", "mean"], 100, missing);
        let what = format!("With N = 100, T = 5 and {missing} % missing, the mean of rho (truth 0.4)");
        both(ledger, "1", &cell, &what, |rho| (rho / 0.4 - 1.0).abs() < NEGLIGIBLE)
    };
    // A rival is biased if its mean lies beyond that of the paper's own model by more than Monte Carlo error.
    let rival = |model: &str, parameter: &str, truth: f64, direction: f64| {
        let cell = |model| frontier_cell("3", [model, parameter, "mean"], 300, 0);
        let own = ledger.entry("3", &cell("ssf_fe")).map_or(f64::NAN, |entry| entry.value_as_written);
        let error = ledger.entry("3", &cell(model)).map_or(f64::NAN, |entry| entry.mc_error);
        let what =
            format!("With N = 300, the mean of {parameter} (truth {truth}; {} in the full model)", fixed(own, 3));
        both(ledger, "3", &cell(model), &what, |mean| direction * (mean - own) > 3.0 * error)
    };
    vec![
        ("The bias is negligible in small balanced panels", smallest(0)),
        ("The bias is negligible when many firms are missing at random", smallest(40)),
        ("Without the spatial lag, the noise variance takes up the dependence", rival("sf_fe", "sigma2_v", 0.1, 1.0)),
        ("Without fixed effects, beta comes out too high", rival("ssf", "beta", 0.5, 1.0)),
        ("Without fixed effects, rho comes out too low", rival("ssf", "rho", 0.4, -1.0)),
    ]
}

/// `None` without a licence holder's file.
fn signs(ledger: &Ledger, terms: &[&str], sign: f64) -> Option<Test> {
    let found: Option<Vec<_>> = terms.iter().map(|term| ledger.coefficient("4", term)).collect();
    let count = found?.iter().filter(|coefficient| is_clearly(sign, coefficient)).count();
    Some(Test::new(count == terms.len(), format!("{count} of {} coefficients are so at 5 %.", terms.len())))
}

/// Whether one sector has the highest (`direction` 1) or lowest (-1) value in a row of Table 4.
fn leads(ledger: &Ledger, row: &str, sector: &str, direction: f64) -> Option<Test> {
    let of = |sector: &str| ledger.rebuilt("4", &format!("{sector}/{row}/estimate"));
    let (mut holds, mut listed) = (true, Vec::new());
    for other in SECTORS {
        holds &= direction * (of(sector)? - of(other)?) >= 0.0;
        listed.push(format!("{other} {}", fixed(of(other)?, 3)));
    }
    Some(Test::new(holds, format!("We find {}.", listed.join(", "))))
}

pub(super) fn tests(ledger: &Ledger) -> Vec<(&'static str, Test)> {
    let application = [
        (
            "Start-ups' output, and so their labour and capital, spill over to neighbours",
            signs(ledger, &["overall/rho", "overall/L", "overall/K"], 1.0),
        ),
        ("Among sectors, the dependence is strongest in information", leads(ledger, "rho", "information", 1.0)),
        (
            "Patents, research and intangibles go with efficiency",
            signs(ledger, &["overall/delta:Pat", "overall/delta:RD", "overall/delta:Int"], -1.0),
        ),
        ("Size and leverage go with inefficiency", signs(ledger, &["overall/delta:Size", "overall/delta:Lev"], 1.0)),
        ("Manufacturing is the least efficient sector", leads(ledger, "efficiency", "manufacturing", -1.0)),
        ("Science is the most efficient sector", leads(ledger, "efficiency", "science", 1.0)),
    ];
    let mut tests = simulation(ledger);
    for (conclusion, test) in application {
        tests.push((
            conclusion,
            test.unwrap_or_else(|| Test::impossible("It needs a fit on the proprietary firm data.")),
        ));
    }
    tests
}
