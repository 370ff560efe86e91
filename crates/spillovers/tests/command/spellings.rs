//! One model gives one answer, however it is spelled.

use crate::{Folder, effect, near, term};
use rand::Rng;
use serde_json::{Value, json};
use spillovers::analysis::{self, AfterFit, Data, EffectRow, Neighbours, Scenario};
use spillovers::table::{Table, Values};

fn elasticity(fit: &Value) -> &Value {
    &fit["elasticities"][0]["estimate"]
}

#[test]
fn an_elasticity_is_that_of_the_column_behind_the_term() {
    let folder = Folder::of_case("elasticity_of_term");
    let fit = |formula: &str| {
        folder.json(&format!(
            "linear d.csv --id id --time year --model ols --effects elasticities --formula '{formula} | id'"
        ))
    };
    for term in ["lag(log(price))", "log(lag(price))", "lag(log10(price))", "I(lag(log(price)))", "log2(lag(price, 1))"]
    {
        near(elasticity(&fit(&format!("log(sales) ~ {term}"))), -0.8149, 5e-5);
        near(elasticity(&fit(&format!("log10(sales) ~ {term}"))), -0.8149, 5e-5);
    }
    let table = spillovers::table::read_table(folder.0.path().join("d.csv"), &Default::default()).unwrap();
    let price = table.numbers("price").unwrap();
    type PerLog = fn(f64) -> f64;
    let terms: [(&str, PerLog); 4] = [
        ("log1p(price)", |x| x / (1.0 + x)),
        ("asinh(price)", |x| x / x.hypot(1.0)),
        ("sqrt(price)", |x| x.sqrt() / 2.0),
        ("I(price - 3)", |x| x),
    ];
    for (name, per_log) in terms {
        let fit = fit(&format!("log(sales) ~ {name}"));
        let mean = price.iter().map(|&x| per_log(x)).sum::<f64>() / price.len() as f64;
        near(elasticity(&fit), mean * term(&fit, name)["estimate"].as_f64().unwrap(), 1e-10);
    }
    let growth = fit("diff(log(sales)) ~ diff(log(price))");
    near(elasticity(&growth), growth["coefficients"][0]["estimate"].as_f64().unwrap(), 1e-10);
}

#[test]
fn an_effect_includes_the_variables_indicators_and_is_left_out_if_it_is_absorbed() {
    let folder = Folder::of_case("effects_of_i");
    let fit = |terms: &str| {
        folder.json(&format!(
            "linear d.csv --id id --time year --coords cx,cy --knn 6 --model sar --formula 'yy ~ {terms} | id'"
        ))
    };
    for terms in ["x1 * sec", "x1 + sec + i(sec, x1, ref = \"a\")", "sec + i(sec, x1)"] {
        near(&effect(&fit(terms), "x1", "total")["estimate"], 3.078, 5e-4);
    }
    // A unit's place never changes, so the effects absorb all that it does by itself.
    for terms in ["x1 * cx", "x1 + x1:cx", "x1 + x1:I(cx > 1500)", "i(cx > 1500, x1)"] {
        let effects = fit(terms)["effects"].clone();
        assert!(effects[0]["term"] == "x1" && effects.as_array().unwrap().len() == 3, "{terms}: {effects}");
    }
}

#[test]
fn indicators_keep_every_level_without_an_intercept_and_cross_two_factors() {
    let fit =
        Folder::of_case("i_without_intercept").json("linear d.csv --id id --model ols --formula 'y ~ 0 + i(g) + x'");
    near(&term(&fit, "x")["estimate"], 1.1204, 5e-5);
    let fit = Folder::of_case("i_of_two_factors")
        .json("linear d.csv --id id --model ols --formula 'y ~ i(wave, factor(arm), ref = 1)'");
    assert_eq!(fit["coefficients"].as_array().unwrap().len(), 1 + 6 + 1);
    near(&term(&fit, "wave::2:factor(arm)::20")["estimate"], 2.6746, 5e-5);
}

#[test]
fn the_outcomes_spatial_lag_is_no_regressor() {
    let folder = Folder::of_case("effects_of_i");
    let command = "d.csv --id id --time year --coords cx,cy --knn 6";
    for model in ["linear --model ols", "linear --model sem", "frontier"] {
        folder.ends(&format!("{model} {command} --formula 'yy ~ x1 + W(yy)'"), 2, &["W(yy)", "read rho"]);
    }
    folder.ok(&format!("linear {command} --model ols --formula 'yy ~ x1 + W(lag(yy))'"));
}

/// Each list spells one model in several ways. All use `x` as it is, so their effects are per unit of x.
const IN_LEVELS: [&[&str]; 7] = [
    &["x", "I(x - 2)", "I(x)", "poly(x, 1)"],
    &["x + I(x^2)", "poly(x, 2)", "I(x - 1) + I((x - 1)^2)", "x + I(x * x)"],
    &["x * g", "x + g + i(g, x, ref = 'a')", "i(g) + i(g, x)", "g / x", "factor(g) * I(x - 1)"],
    &["x * z", "x + z + I(x * z)", "(x + z)^2"],
    &["x * d", "x + d + i(d, x, ref = 0)", "x * factor(d)"],
    &["x + g", "x + i(g)", "x + i(g, ref = 'a')"],
    &["x + lag(x)", "x + diff(x)", "lag(x, 1) + I(x + 1)"],
];
/// These agree in their elasticities alone.
const IN_LOGS: [&[&str]; 4] = [
    &["log(x)", "log10(x)", "I(log(x))", "log(1000 * x)", "log(sqrt(x))"],
    &["log(x) + I(log(x)^2)", "poly(log(x), 2)", "I(log(x) - 1) + I(log(x)^2)", "log2(x) + I(log(x)^2)"],
    &["log(x / z)", "I(log(x) - log(z))"],
    &["log(x) + lag(log(x))", "log(x) + diff(log(x))", "log(x) + log(lag(x))"],
];

struct Drawn {
    table: Table,
    options: Value,
    is_count: bool,
}

struct Answers {
    log_likelihood: f64,
    effects: Vec<EffectRow>,
    elasticities: Vec<EffectRow>,
    predict: Box<dyn Fn(&Table) -> Scenario>,
}

impl Drawn {
    /// 30 units in 4 periods, under a model that is drawn too.
    fn new(number: usize) -> Self {
        let mut rng = spillovers_numerics::stream(1, "spellings", number);
        let places: Vec<[f64; 2]> = (0..30).map(|_| rng.random()).collect();
        let mut numbers =
            |draw: &dyn Fn(usize, f64) -> f64| (0..120).map(|row| draw(row, rng.random())).collect::<Vec<_>>();
        let x = numbers(&|_, u| 1.0 + 2.0 * u);
        let columns = [
            ("id", numbers(&|row, _| (row / 4) as f64)),
            ("t", numbers(&|row, _| (row % 4) as f64)),
            ("east", numbers(&|row, _| places[row / 4][0])),
            ("north", numbers(&|row, _| places[row / 4][1])),
            ("y", numbers(&|row, u| (5.0 * x[row].powi(2) + 9.0 * u + 2.0).round())),
            ("z", numbers(&|_, u| 1.0 + u)),
            ("d", numbers(&|_, u| u.round())),
            ("x", x.clone()),
        ];
        let groups = numbers(&|_, u| 3.0 * u).iter().map(|&u| Some(["a", "b", "c"][u as usize].into())).collect();
        let mut columns: Vec<_> =
            columns.map(|(name, values)| (name.into(), Values::Numbers(values.into_iter().map(Some).collect()))).into();
        columns.push(("g".into(), Values::Text(groups)));
        let (key, value) =
            [("model", "ols"), ("model", "sar"), ("model", "sem"), ("estimator", "one-step")][number % 4];
        let options = json!({key: value, "time": "t", "effects": "elasticities", "durbin": number % 8 == 5});
        Self { table: Table::from_columns("drawn", columns).unwrap(), options, is_count: key == "estimator" }
    }

    fn fit(&self, terms: &str) -> Answers {
        let data = Data::table(self.table.clone(), "id");
        let neighbours: Neighbours = serde_json::from_value(json!({"coords": "east,north", "knn": 4})).unwrap();
        let options = self.options.clone();
        macro_rules! answers {
            ($model:path, $outcome:literal) => {{
                let formula = format!("{} ~ {terms}", $outcome);
                let fit = $model(&data, &formula, &neighbours, &serde_json::from_value(options).unwrap()).unwrap();
                let (effects, elasticities) = (fit.effects.clone(), fit.elasticities.clone());
                let log_likelihood = fit.log_likelihood;
                Answers {
                    log_likelihood,
                    effects,
                    elasticities,
                    predict: Box::new(move |new| fit.predict(new).unwrap()),
                }
            }};
        }
        if self.is_count { answers!(analysis::counts, "y") } else { answers!(analysis::linear, "log(y)") }
    }

    /// The table with x changed in the last period, which no lag carries on.
    fn with_last_x(&self, change: impl Fn(f64) -> f64) -> Table {
        let x = self.table.numbers("x").unwrap();
        let changed: Vec<_> = (0..120).map(|row| if row % 4 == 3 { change(x[row]) } else { x[row] }).collect();
        self.table.clone().with_numbers("x", &changed)
    }
}

/// Each estimate and error, in an order that does not depend on the variables' names.
fn sorted(rows: &[EffectRow]) -> Vec<f64> {
    let mut numbers: Vec<_> = rows.iter().flat_map(|row| [row.value.estimate, row.value.std_error]).collect();
    numbers.sort_by(f64::total_cmp);
    numbers
}

#[track_caller]
fn assert_same(ours: &[f64], right: &[f64], what: &str) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-4 * b.abs() + 1e-7;
    assert!(ours.len() == right.len() && ours.iter().zip(right).all(is_near), "{what}: {ours:?} is not {right:?}");
}

#[test]
fn equivalent_formulas_give_equal_answers() {
    for number in 0..8 {
        let drawn = Drawn::new(number);
        let new = drawn.with_last_x(|x| 1.2 * x);
        let predictions = |fit: &Answers| -> Vec<f64> {
            (fit.predict)(&new).predictions.iter().flat_map(|row| [row.after.estimate, row.change.upper]).collect()
        };
        for spellings in IN_LEVELS.iter().chain(&IN_LOGS) {
            let first = drawn.fit(spellings[0]);
            for spelling in &spellings[1..] {
                let other = drawn.fit(spelling);
                let what = format!("{spelling} in draw {number}");
                if first.log_likelihood.is_finite() {
                    assert_same(&[other.log_likelihood], &[first.log_likelihood], &what);
                }
                assert_same(&predictions(&other), &predictions(&first), &what);
                assert_same(&sorted(&other.elasticities), &sorted(&first.elasticities), &what);
                if IN_LEVELS.contains(spellings) {
                    assert_same(&sorted(&other.effects), &sorted(&first.effects), &what);
                }
            }
        }
    }
}

#[test]
fn effects_are_the_finite_differences_of_predictions() {
    const STEP: f64 = 1e-6;
    for number in 0..8 {
        let drawn = Drawn::new(number);
        let x = drawn.table.numbers("x").unwrap();
        let moved = |change: &dyn Fn(f64) -> f64| {
            drawn.table.clone().with_numbers("x", &x.iter().map(|&x| change(x)).collect::<Vec<_>>())
        };
        let of_x = |rows: &[EffectRow], kind: &str| {
            let is_of_x = |row: &&EffectRow| row.value.term.contains('x') && row.effect == kind;
            rows.iter().find(is_of_x).unwrap().value.estimate
        };
        for spelling in IN_LEVELS[..6].iter().chain(&IN_LOGS[..2]).flat_map(|spellings| *spellings) {
            let fit = drawn.fit(spelling);
            if IN_LEVELS.iter().any(|spellings| spellings.contains(spelling)) {
                let sums = (fit.predict)(&moved(&|x| x + STEP)).sums;
                let mean = |what: &str| sums.iter().find(|sum| sum.what == what).unwrap().sum.estimate / 120.0 / STEP;
                assert_same(
                    &[of_x(&fit.effects, "direct"), of_x(&fit.effects, "total")],
                    &[mean("own"), mean("change")],
                    spelling,
                );
            }
            let rows = (fit.predict)(&moved(&|x| x * (1.0 + STEP))).predictions;
            let in_logs = rows.iter().map(|row| row.change.estimate / if drawn.is_count { row.before } else { 1.0 });
            assert_same(&[of_x(&fit.elasticities, "total")], &[in_logs.sum::<f64>() / 120.0 / STEP], spelling);
        }
    }
}

#[test]
fn a_regressor_named_rho_stands_beside_the_spatial_parameter_and_the_table_holds_numbers() {
    let folder = Folder::of_case("one_parameter_name");
    let call = "linear d.csv --id id --time year --coords cx,cy --knn 4 --model sar";
    let fit = folder.json(&format!("{call} --formula 'y ~ x + rho'"));
    folder.write("renamed.csv", folder.read("d.csv").replacen("rho", "other", 1));
    let renamed = folder.json(&format!("{} --formula 'y ~ x + other'", call.replace("d.csv", "renamed.csv")));
    assert_eq!(term(&fit, "rho")["estimate"], term(&renamed, "rho")["estimate"]);
    assert_eq!(term(&fit, "`rho`")["estimate"], term(&renamed, "other")["estimate"]);

    folder.ok(&format!("{call} --formula 'y ~ x + rho' --label '(1)=A' --out o"));
    let table = spillovers::table::read_table(folder.0.path().join("o/models.csv"), &Default::default()).unwrap();
    let estimates = table.numbers("estimate").unwrap();
    for name in ["rho", "`rho`"] {
        let row = table.text("term").unwrap().iter().position(|term| term == name).unwrap();
        near(&term(&fit, name)["estimate"], estimates[row], 1e-9);
    }
}
