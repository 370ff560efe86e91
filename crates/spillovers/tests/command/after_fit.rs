//! What a fit answers afterwards must be what the command gives when it is asked at the start.

use crate::Folder;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use spillovers::analysis::{self, AfterFit, Data, Neighbours, OtherErrors, Report};
use spillovers::table::{ReadOptions, Table};

const STATES: &str = "m.csv --id ST_ABB --time YR --weights states/us48.shp --weights-id STATE_ABBR";
const COUNTS: &str = "GSP ~ log(PC) + log(EMP) | ST_ABB + YR";
const LINEAR: &str = "log(GSP) ~ log(PC) + log(EMP) | ST_ABB + YR";

/// The states with some rows missing and the rest in reverse order, and a column of clusters.
struct States {
    folder: Folder,
    data: Data,
    neighbours: Neighbours,
}

impl States {
    fn new() -> Self {
        let folder = Folder::new();
        folder.ok("example states");
        let text = folder.read("states/munnell.csv");
        let mut lines: Vec<_> =
            text.lines().map(|line| format!("{line},{}", &line.split(',').nth(1).unwrap()[..1])).collect();
        lines[0] = format!("{},letter", text.lines().next().unwrap());
        lines[1..].reverse();
        let at_pc = lines[0].split(',').position(|name| name == "PC").unwrap();
        for row in [5, 300] {
            let mut cells: Vec<_> = lines[row].split(',').collect();
            cells[at_pc] = "NA";
            lines[row] = cells.join(",");
        }
        folder.write("m.csv", lines.join("\n"));
        let mut neighbours = Neighbours::file(folder.0.path().join("states/us48.shp"));
        neighbours.weights_id = Some("STATE_ABBR".into());
        Self { data: Data::file(folder.0.path().join("m.csv"), "ST_ABB"), neighbours, folder }
    }

    fn counts(&self, estimator: &str) -> analysis::Counts {
        let options = from(json!({"time": "YR", "estimator": estimator, "test": ["log(PC)"]}));
        analysis::counts(&self.data, COUNTS, &self.neighbours, &options).unwrap()
    }

    fn linear(&self, model: &str) -> analysis::Linear {
        let options = from(json!({"time": "YR", "model": model, "estimator": "ml", "cluster": "ST_ABB"}));
        analysis::linear(&self.data, LINEAR, &self.neighbours, &options).unwrap()
    }

    fn read(&self, name: &str) -> Table {
        spillovers::table::read_table(self.folder.0.path().join(name), &ReadOptions::default()).unwrap()
    }
}

fn from<T: DeserializeOwned>(value: Value) -> T {
    serde_json::from_value(value).unwrap()
}

/// The warnings name the files, whose paths differ.
fn without_warnings(mut result: Value) -> Value {
    result["warnings"].take();
    result
}

#[test]
fn other_errors_give_the_whole_result_of_a_fit_with_those() {
    let states = States::new();
    let (counts, linear) = (states.counts("one-step"), states.linear("sac"));
    for (flags, errors) in [
        ("", json!({})),
        ("--cluster letter,YR --small-sample fixest", json!({"cluster": "letter,YR", "small_sample": "fixest"})),
        ("--scpc", json!({"scpc": true})),
    ] {
        let errors: OtherErrors = from(errors);
        let command = format!("counts {STATES} --formula '{COUNTS}' --estimator one-step --test 'log(PC)' {flags}");
        let after = counts.with_errors(&errors).unwrap();
        assert_eq!(without_warnings(after.to_json()), without_warnings(states.folder.json(&command)));
        assert_eq!(after.covariance(), Some(counts.covariance_under(&errors).unwrap().0));
        let command = format!("linear {STATES} --formula '{LINEAR}' --model sac {flags}");
        let after = linear.with_errors(&errors).unwrap();
        assert_eq!(without_warnings(after.to_json()), without_warnings(states.folder.json(&command)));
        assert_eq!(after.covariance(), Some(linear.covariance_under(&errors).unwrap().0));
    }
    let formula = "log(GSP) ~ log(PC) + log(EMP) | UNEMP";
    let options = from(json!({"time": "YR", "inefficiency": "transient", "robust": true}));
    let frontier = analysis::frontier(&states.data, formula, &states.neighbours, &options).unwrap();
    let command = format!("frontier {STATES} --formula '{formula}' --inefficiency transient --cluster letter");
    let after = frontier.with_errors(&from(json!({"cluster": "letter"}))).unwrap();
    assert_eq!(without_warnings(after.to_json()), without_warnings(states.folder.json(&command)));
}

#[test]
fn places_can_be_named_after_the_fit() {
    let folder = Folder::new();
    let (data, neighbours) =
        (Data::file(folder.0.path().join("grid.csv"), "id"), Neighbours::file(folder.0.path().join("grid.gal")));
    let fit = analysis::counts(&data, "count ~ income", &neighbours, &Default::default()).unwrap();
    let two_step = analysis::counts(&data, "count ~ income", &neighbours, &from(json!({"estimator": "ml"}))).unwrap();
    for (fit, flags, errors) in [
        (&fit, "--conley 1.5 --coords x,y", json!({"conley": 1.5, "coords": "x,y"})),
        (&two_step, "--bootstrap 20", json!({"bootstrap": 20})),
    ] {
        let right =
            folder.json(&format!("counts grid.csv --id id --weights grid.gal --formula 'count ~ income' {flags}"));
        assert_eq!(fit.with_errors(&from(errors)).unwrap().to_json(), right);
    }
    assert!(fit.with_errors(&from(json!({"conley": 1.5}))).unwrap_err().message.contains("distances need places"));
}

#[test]
fn clusters_must_describe_the_rows_that_were_fitted() {
    let states = States::new();
    let (fit, text) = (states.linear("ols"), states.folder.read("m.csv"));
    let refusal = |text: String| {
        states.folder.write("m.csv", text);
        fit.with_errors(&from(json!({"cluster": "letter"}))).unwrap_err().message
    };
    let message = refusal(text.replacen(",W\n", ",\n", 2));
    assert!(message.contains("m.csv, line 2: `letter` is missing here, and in 2 of the fitted rows"), "{message}");
    let mut lines: Vec<_> = text.lines().collect();
    lines.swap(1, 2);
    assert!(refusal(lines.join("\n")).contains("other rows than it had at the fit"));
}

#[test]
fn a_scenario_needs_neither_the_data_nor_the_map_again() {
    let states = States::new();
    states.folder.write("new.csv", "ST_ABB,YR,EMP\nOH,1980,5000\nAL,1970,900\n");
    let (counts, linear, changes) = (states.counts("ml"), states.linear("sar"), states.read("new.csv"));
    let commands = [
        format!("counts --estimator ml --formula '{COUNTS}'"),
        format!("linear --model sar --formula '{LINEAR}' --cluster ST_ABB"),
    ];
    let right = commands.map(|command| states.folder.json(&format!("{command} {STATES} --predict new.csv")));
    std::fs::remove_dir_all(states.folder.0.path()).unwrap();
    for (scenario, right) in [counts.predict(&changes).unwrap(), linear.predict(&changes).unwrap()].iter().zip(right) {
        assert_eq!(
            json!([scenario.predictions, scenario.sums]),
            json!([right["predictions"], right["predicted_sums"]])
        );
        let ohio = scenario.predictions.iter().find(|row| row.id == "OH" && row.period.as_deref() == Some("1980"));
        assert_eq!(scenario.expected.as_ref().unwrap()[0], ohio.unwrap().after.estimate);
    }
}

#[test]
fn fixed_effects_are_the_coefficients_of_their_dummies() {
    let states = States::new();
    let dummies = |model: &str, outcome: &str| {
        let formula = format!("{outcome} ~ 0 + factor(ST_ABB) + factor(YR) + log(PC) + log(EMP)");
        states.folder.json(&format!("{model} {STATES} --formula '{formula}'"))
    };
    for (ours, right) in [
        (states.counts("aspatial").fixed_effects().unwrap(), dummies("counts --estimator aspatial", "GSP")),
        (states.linear("ols").fixed_effects().unwrap(), dummies("linear --model ols", "log(GSP)")),
    ] {
        assert!(ours.effects.len() == 48 + 17 && ours.warnings.is_empty() && ours.effects[48].estimate == 0.0);
        for effect in ours.effects.iter().filter(|effect| effect.level != "1970") {
            let name = format!("factor({}){}", effect.term, effect.level);
            crate::near(&crate::term(&right, &name)["estimate"], effect.estimate, 1e-6);
        }
    }
}

#[test]
fn a_spatial_models_fixed_effects_give_its_expected_outcomes() {
    let states = States::new();
    let (table, index) = (states.read("m.csv"), |fit: &analysis::Counts, k: usize| fit.coefficients[k].estimate);
    let fit = states.counts("one-step");
    // 1975 has all states, so its weights are the whole map's.
    let rows: Vec<_> = (0..table.len()).filter(|&row| table.text("YR").unwrap()[row] == "1975").collect();
    let year = table.select(&rows);
    let areas = spillovers::shipped::states();
    let w = spillovers::weights::Weights::contiguity(
        areas.ids,
        &areas.shapes,
        spillovers::weights::Contiguity::Queen,
        None,
    );
    let w = w.unwrap().align(year.text("ST_ABB").unwrap()).unwrap().normalised(spillovers::weights::Normalisation::Row);
    let logs = year.numbers("PC").unwrap().into_iter().zip(year.numbers("EMP").unwrap());
    let own: Vec<_> = logs.map(|(capital, jobs)| index(&fit, 0) * capital.ln() + index(&fit, 1) * jobs.ln()).collect();
    let spread = w.multiplier(index(&fit, 2)).unwrap().apply(&own);
    let effects = fit.fixed_effects().unwrap().effects;
    let effect = |level: &str| effects.iter().find(|effect| effect.level == level).unwrap().estimate;
    let expected = fit.predict(&year).unwrap().expected.unwrap();
    for ((state, spread), expected) in w.ids().iter().zip(spread).zip(expected) {
        assert!((effect(state) + effect("1975") + spread - expected.ln()).abs() < 1e-7);
    }
}
