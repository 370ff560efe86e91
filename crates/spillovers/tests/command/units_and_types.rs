//! A result depends neither on a variable's unit, nor on how its column was typed.

use crate::{Folder, near, number, term};
use serde_json::Value;

fn has_warning(fit: &Value, code: &str) -> bool {
    fit["warning_codes"].as_array().unwrap().contains(&code.into())
}

#[test]
fn rho_does_not_depend_on_the_outcomes_unit() {
    let folder = Folder::of_case("islands_and_units");
    let fit = |model: &str, formula: &str| {
        folder.json(&format!("{model} d.csv --id id --coords cx,cy --formula '{formula}'"))
    };
    for unit in [1, 1000] {
        near(
            &term(&fit("linear --model sar --distance-band 12", &format!("log({unit} * price) ~ x")), "rho")["estimate"],
            0.5326,
            5e-5,
        );
    }
    for weights in ["--distance-band 12", "--distance-band 25 --normalise spectral"] {
        for (model, formula) in [
            ("linear --model sac", "log(U * price) ~ x"),
            ("linear --estimator 2sls", "log(U * price) ~ x"),
            ("linear --model ols", "log(U * price) ~ x"),
            ("linear --model ols --durbin", "log(price) ~ I(x + log(U))"),
            ("counts --estimator one-step", "I(20 * price) ~ x + offset(log(U * (cx + 100)))"),
            ("frontier --no-fixed-effects --half-normal", "I(log(U * price) - exp(x)) ~ x"),
        ] {
            let run = |unit: &str| -> Value {
                let line = format!(
                    "{model} {weights} d.csv --id id --coords cx,cy --formula '{}' --json",
                    formula.replace('U', unit)
                );
                serde_json::from_str(&folder.run(&line).stdout).unwrap()
            };
            let [small, large] = ["1", "1000"].map(run);
            assert_eq!(small["converged"], large["converged"], "{model} {weights}");
            if small["converged"] == false {
                continue;
            }
            for (small, large) in ["coefficients", "diagnostics"]
                .iter()
                .flat_map(|key| small[key].as_array().unwrap().iter().zip(large[key].as_array().unwrap()))
            {
                let key = if small["term"].is_string() { "estimate" } else { "statistic" };
                // The test of the variance squares each regressor, so its alternative moves with a regressor's origin.
                if small[key].is_number()
                    && small["test"] != "heteroskedasticity"
                    && !small["term"].as_str().is_some_and(|term| term.contains("Intercept"))
                {
                    assert!(
                        (number(&small[key]) - number(&large[key])).abs() < 1e-4,
                        "{model} {weights}: {small} {large}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_workbooks_durations_keep_their_hours() {
    let fit = Folder::of_case("excel_durations").json("linear d.xlsx --id id --model ols --formula 'y ~ took'");
    near(&term(&fit, "took")["estimate"], 1.008, 5e-4);
}

#[test]
fn spellings_of_one_level_are_joined_and_slips_are_named() {
    let folder = Folder::of_case("i_without_intercept");
    let clean = folder.read("d.csv").replace("east", "Zürich");
    let fit = |text: String, formula: &str| {
        folder.write("typed.csv", text);
        folder.json(&format!("linear typed.csv --id id --model ols --formula '{formula}'"))
    };
    for formula in ["y ~ x + g", "y ~ x | g", "y ~ x + I(g == \"zürich\")", "y ~ x + i(g, ref = \"ZÜRICH\")"] {
        let right = fit(clean.clone(), formula);
        assert_eq!(right["warnings"], serde_json::json!([]));
        for spelling in ["ZÜRICH", "Zu\u{308}rich"] {
            let typed = fit(clean.replacen("Zürich", spelling, 3), formula);
            assert!(typed["coefficients"] == right["coefficients"] && has_warning(&typed, "levels-joined"), "{typed}");
        }
    }
    for slip in ["Zurich", "Züirch", "Zür-ich"] {
        let typed = fit(clean.replacen("Zürich", slip, 1), "y ~ x + g");
        assert!(has_warning(&typed, "levels-alike") && typed["warnings"].to_string().contains(slip), "{typed}");
    }
    let codes = fit(clean.replacen("Zürich", "a", 5).replace("Zürich", "A"), "y ~ x + g");
    assert!(has_warning(&codes, "levels-alike") && term(&codes, "ga")["estimate"].is_number());
}

#[test]
fn a_var_detrends_its_controls_and_scales_only_logs() {
    let folder = Folder::of_case("var_detrend_control");
    let command = "var d.csv --id id --time year --coords cx,cy --knn 6 --structure plain --bootstrap 0";
    let fit = folder.json(&format!("{command} --variable v --exogenous x --detrend v"));
    near(&term(&fit, "x")["estimate"], 1.04, 0.02);
    for (variable, factor) in [("v", 1.0), ("log(exp(v))", 100.0), ("100 * log(exp(v))", 1.0)] {
        let fit = folder.json(&format!("{command} --variable 'v = {variable}' --detrend v --out o"));
        let peaks = spillovers::table::read_table(folder.0.path().join("o/peaks.csv"), &Default::default()).unwrap();
        let period = peaks.numbers("period").unwrap()[0] as usize;
        near(&fit["responses"][period]["estimate"], peaks.numbers("peak").unwrap()[0] / factor, 1e-8);
        assert_eq!(folder.read("o/responses_1.svg").contains("× 100"), factor == 100.0);
    }
}

#[test]
fn compared_weights_are_read_as_the_first_are() {
    let folder = Folder::of_case("compare_weights");
    folder.ok("weights d.csv --id id --coords cx,cy --inverse-distance --cutoff 500 --normalise none --write w.csv");
    let command = "linear d.csv --id id --model sar --formula 'y ~ x1 + x2' --weights w.csv";
    for meaning in ["--binary", "--inverse-distance", "--normalise spectral"] {
        let table = folder.json(&format!("{command} {meaning} --compare-weights w.csv"));
        assert_eq!(table["models"][0]["coefficients"], table["models"][1]["coefficients"], "{meaning}");
    }
    let table = folder.json(&format!("{command} --coords cx,cy --compare-weights knn=4"));
    let alone = folder.json("linear d.csv --id id --model sar --formula 'y ~ x1 + x2' --coords cx,cy --knn 4");
    assert_eq!(table["models"][1]["coefficients"], alone["coefficients"]);
}
