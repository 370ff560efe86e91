//! Formulas against what R's `model.matrix` gives.

use proptest::prelude::*;
use spillovers_files::ReadOptions;
use spillovers_formula::{Design, Formula, Table};

fn table() -> Table {
    spillovers_files::parse_table("t.csv", b"y,a,b,g,R&D\n1,1,4,u,0\n2,2,5,v,1\n3,4,6,w,0\n", &ReadOptions::default())
        .unwrap()
}

fn design(formula: &str) -> spillovers_formula::Result<Design> {
    Formula::parse(formula)?.design(&table())
}

#[test]
fn terms_expand_as_in_r() {
    for (formula, names) in [
        ("y ~ a + log(b)", "(Intercept) a log(b)"),
        ("y ~ 0 + a*b", "a b a:b"),
        ("y ~ a:b + a - 1", "a a:b"),
        ("y ~ -1 + (a + b):`R&D`", "a:R&D b:R&D"),
        ("y ~ a*b - a:b + a", "(Intercept) a b"),
        ("y ~ factor(g)", "(Intercept) factor(g)v factor(g)w"),
        ("y ~ 0 + factor(g)", "factor(g)u factor(g)v factor(g)w"),
        ("y ~ a + a:factor(g)", "(Intercept) a a:factor(g)v a:factor(g)w"),
    ] {
        assert_eq!(design(formula).unwrap().regressors.names().join(" "), names, "{formula}");
    }
}

#[test]
fn arithmetic_follows_precedence() {
    let design = design("I(-a^2 + 2*b/4) ~ I(2^-a * 1e+1) + offset(a) + offset(b) | I(g == 'v')").unwrap();
    assert_eq!(design.outcome, [1.0, -1.5, -13.0]);
    assert_eq!(design.regressors.columns()[1], [5.0, 2.5, 0.625]);
    assert_eq!((design.offset, design.determinants.columns()), (vec![5.0, 7.0, 10.0], &[vec![0.0, 1.0, 0.0]][..]));
}

#[test]
fn translog_slopes_are_the_mean_derivatives() {
    let slopes = Formula::parse("y ~ a + b + I(a^2) + a:b").unwrap().mean_slopes(&table()).unwrap();
    let rounded: Vec<_> = slopes[0].1.iter().map(|(name, slope)| format!("{name} {slope:.6}")).collect();
    assert_eq!(rounded, ["a 1.000000", "I(a^2) 4.666667", "a:b 5.000000"]);
}

#[test]
fn mistakes_name_their_remedy() {
    let deep = format!("y ~ {}a{}", "(".repeat(500), ")".repeat(500));
    for (formula, expected) in [
        ("y ~ log(`R&D`)", "line 2"),
        ("y ~ R&D", "backticks"),
        ("y ~ a^2", "I(a^2)"),
        ("y ~ A", "did you mean `a`"),
        ("y ~ g", "factor(g)"),
        ("y + a", "outcome ~"),
        (&deep, "limit"),
    ] {
        let error = design(formula).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_formula_gives_finite_columns_or_an_error(text in r"(a|b|g|é|0|1|1e|log\(|factor\(|offset\(|I\(|[-+*/:^()|~` .']){0,8}") {
        match design(&format!("y ~ {text}")) {
            Ok(design) => prop_assert!(design.regressors.columns().iter().all(|column| column.len() == 3 && column.iter().all(|x| x.is_finite()))),
            Err(error) => prop_assert!(!error.problem.is_empty()),
        }
    }
}
