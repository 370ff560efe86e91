//! The verdict rules, and the checks of the print against itself.

use spillovers_ledger::{
    Computed, Entry, Evidence, Experiment, Ledger, MonteCarlo, Paper, Rival, Role, Section, Verdict,
};
use spillovers_report::Origin;

fn judged(paper: Paper, section: Section, table: &str, cell: &str) -> Entry {
    Ledger::new(paper, &[section], Origin::Plain)
        .entries
        .into_iter()
        .find(|entry| entry.table == table && entry.cell == cell)
        .unwrap()
}

fn with(computed: Computed) -> Section {
    Section { computed: vec![computed], ..Section::default() }
}

#[test]
fn arithmetic_alone_finds_the_known_misprints() {
    for (paper, table, cell, cause) in [
        (Paper::Counts, "B14", "loglinear distance/lr_p/estimate", "p-against-statistic"),
        (Paper::Counts, "B14", "aspatial/lr/estimate", "lr-against-likelihoods"),
        (Paper::Counts, "B13", "ml queen/lr/estimate", ""),
        (Paper::Counts, "1", "ml distance/GDP/spill_in", "effect-against-coefficient"),
        (Paper::Counts, "1", "ml distance/Mort/spill_in", "effect-against-coefficient"),
        (Paper::Counts, "1", "ml distance/RD_B/spill_in", ""),
        (Paper::Counts, "1", "ml queen/RD_B/spill_out", "spill-out-against-spill-in"),
        (Paper::Counts, "1", "ols distance/GDP/direct", "effects-of-another-column"),
        (Paper::Counts, "B13", "ml distance/Mort/spill_in", "effects-of-another-column"),
        (Paper::Counts, "2", "loglinear queen/GDP/spill_out", "unexplained"),
        (Paper::Frontier, "5", "overall/L indirect/estimate", ""),
        (Paper::Frontier, "4", "overall/LL/stars", "stars-against-z"),
        (Paper::Frontier, "text", "rho, manufacturing", ""),
        (Paper::Counts, "text", "rho, OLS first step", "text-against-table"),
        (Paper::Var, "A3", "gdp/mig/p_value", "p-against-statistic"),
        (Paper::Var, "2", "gdp/n", "count-against-panel"),
        (Paper::Var, "A6", "emp/f/estimate", ""),
        (Paper::Var, "A5", "all/degrees of freedom/estimate", ""),
    ] {
        let entry = judged(paper, Section::default(), table, cell);
        assert_eq!(
            (entry.verdict, entry.cause),
            (if cause.is_empty() { Verdict::Agrees } else { Verdict::Differs }, cause),
            "{cell}"
        );
    }
}

#[test]
fn a_rebuilt_value_agrees_within_two_errors_or_five_percent() {
    let verdict =
        |cell: &str, value| judged(Paper::Counts, with(Computed::rebuilt("1", cell, value)), "1", cell).verdict;
    // The print has 0.681 with a standard error of 0.06838.
    assert_eq!(
        [0.817, 0.818].map(|value| verdict("ml queen/rho/estimate", value)),
        [Verdict::Agrees, Verdict::Differs]
    );
    assert_eq!(
        [0.0717, 0.0719].map(|value| verdict("ml queen/rho/std_error", value)),
        [Verdict::Agrees, Verdict::Differs]
    );
    let stand_in =
        with(Computed::rebuilt("1", "ml queen/rho/estimate", 0.681)).on("x", &Origin::Labelled("stand-in".into()));
    assert_eq!(judged(Paper::Counts, stand_in, "1", "ml queen/rho/estimate").verdict, Verdict::Unchecked);
}

#[test]
fn stars_follow_the_programs_density_and_the_texts_tail_stands_beside() {
    // -0.034 over 0.012 is at least 2.68, whose tail is below 0.01 while its density is not. Two stars are printed.
    let entry = judged(Paper::Frontier, Section::default(), "4", "science/delta:Pat/stars");
    assert_eq!((entry.verdict, entry.as_written), (Verdict::Agrees, Some(Verdict::Differs)));
}

#[test]
fn an_agreement_is_weak_if_its_tolerance_could_not_tell() {
    let worth = |paper, table: &str, cell: &str, value, error| {
        let ours = Computed::simulated(table, cell.into(), MonteCarlo { value, error: 0.0, paper_error: error });
        judged(paper, with(ours), table, cell).evidence.unwrap()
    };
    // The print has 0.010, so the tolerance may be 0.005.
    let mse = "N 100/sigma2_u/mse/40 % missing";
    assert_eq!(worth(Paper::Frontier, "1", mse, 0.011, 0.0014), Evidence::Reproduced);
    assert_eq!(worth(Paper::Frontier, "1", mse, 0.011, 0.0016), Evidence::Weak);
    assert_eq!(worth(Paper::Frontier, "1", mse, 1246.5, 900.0), Evidence::Weak);
    // A bias of -0.0028 is measured against the RMSE of its run, which is several times as large.
    let bias = "ml W1/beta1 bias/rho 0.0/n 100";
    assert_eq!(worth(Paper::Counts, "A1", bias, -0.002, 0.001), Evidence::Reproduced);
    assert_eq!(worth(Paper::Counts, "A1", bias, -0.002, 0.1), Evidence::Weak);
    for (table, cell, value) in [("B2", "Pat/n", 234.0), ("B3", "GDP/GDP", 1.0)] {
        let entry = judged(Paper::Counts, with(Computed::rebuilt(table, cell, value)), table, cell);
        assert_eq!(entry.evidence, Some(Evidence::Consistent));
    }
}

/// Every simulated cell of the counts paper: the printed value where `hits` says so, and otherwise far from it.
fn rerun(hits: impl Fn(&str) -> bool) -> Vec<Computed> {
    let mut entries = Ledger::new(Paper::Counts, &[], Origin::Plain).entries;
    entries.retain(|entry| entry.table.starts_with('A'));
    let one = |entry: Entry| {
        let value = entry.published.parse::<f64>().unwrap() + if hits(&entry.cell) { 0.0 } else { 9.0 };
        Computed::simulated(&entry.table, entry.cell, MonteCarlo { value, error: 1e-6, paper_error: 1e-6 })
    };
    entries.into_iter().map(one).collect()
}

#[test]
fn a_cause_needs_whole_runs_and_must_beat_its_placebos() {
    let explained = |hypothesis: Vec<Computed>, placebo: Option<Vec<Computed>>| {
        let rivals =
            placebo.into_iter().map(|computed| Rival { change: "seed", role: Role::Placebo, computed }).collect();
        let experiments = vec![Experiment { cause: "guess", computed: hypothesis, rivals }];
        let section = Section { experiments, computed: rerun(|_| false), ..Section::default() };
        let entries = Ledger::new(Paper::Counts, &[section], Origin::Plain).entries;
        entries.iter().filter(|entry| entry.cause == "guess" && entry.evidence == Some(Evidence::Fitted)).count()
    };
    // There are 25 runs of this estimator and matrix, with six figures each.
    let whole = || rerun(|cell| cell.starts_with("ml W1"));
    assert_eq!(explained(whole(), Some(rerun(|_| false))), 150);
    assert_eq!(explained(rerun(|cell| !cell.contains("beta2 rmse")), Some(rerun(|_| false))), 0);
    assert_eq!(explained(whole(), Some(rerun(|cell| cell.starts_with("ols W1")))), 0);
    assert_eq!(explained(whole(), None), 0);
}

#[test]
fn the_spread_between_maps_counts_in_the_error() {
    // Within each map the variance is 2. The maps' means have variance 50, of which 1 comes from within.
    let bias = MonteCarlo::bias(&[vec![-1.0, 1.0], vec![9.0, 11.0]], 1.0);
    assert_eq!((bias.value, bias.error, bias.paper_error), (4.0, 5.0, 49.002_f64.sqrt()));
    assert_eq!(MonteCarlo::sd(&[vec![-1.0, 1.0], vec![9.0, 11.0]]).value, 2.0_f64.sqrt());
}

#[test]
fn every_printed_figure_has_its_own_key() {
    for paper in Paper::ALL {
        let entries = Ledger::new(paper, &[], Origin::Plain).entries;
        let keys: std::collections::HashSet<_> = entries.iter().map(|entry| (&entry.table, &entry.cell)).collect();
        assert_eq!(keys.len(), entries.len());
        assert!(entries.iter().all(|entry| entry.published.is_empty() || entry.published.parse::<f64>().is_ok()));
    }
}
