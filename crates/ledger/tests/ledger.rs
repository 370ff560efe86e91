//! The verdict rules, and the checks of the print against itself.

use spillovers_ledger::{Computed, Entry, Experiment, Ledger, MonteCarlo, Paper, Section, Verdict};
use spillovers_table::Origin;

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
        (Paper::Frontier, "4", "overall/LL/stars", "stars-against-z"),
        (Paper::Frontier, "text", "rho, manufacturing", "text-against-table"),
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
fn a_cause_counts_only_if_its_experiment_reaches_the_print() {
    // The print has -0.0028, so the tolerance is 0.00005 + 3 × 0.0005.
    let cell = "ml W1/beta1 bias/rho 0.0/n 100";
    let ours = |value| Computed::simulated("A1", cell.into(), MonteCarlo { value, error: 0.0003, paper_error: 0.0004 });
    let cause = |main, other| {
        let experiments = vec![Experiment { cause: "guess", computed: vec![ours(other)] }];
        judged(Paper::Counts, Section { experiments, ..with(ours(main)) }, "A1", cell).cause
    };
    assert_eq!([cause(-0.00126, 0.0), cause(-0.00124, -0.002), cause(-0.00124, 0.0)], ["", "guess", "unexplained"]);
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
