//! Panels of counts against dense fits with dummies, and against peers.

use crate::{CHECKS, Folder, effect, near, term};
use rand::Rng;
use serde_json::Value;
use spillovers::ndarray::Array2;
use spillovers_numerics::Basis;
use spillovers_numerics::dense::Lu;
use spillovers_numerics::poisson::Poisson;

const FIT: &str = "counts p.csv --id id --time t --weights grid.gal --estimator one-step";

struct Row {
    unit: usize,
    t: usize,
    x: f64,
    y: Option<f64>,
}

/// The grid in four periods. Some rows are absent, some lack their count, and unit 7 is zero throughout.
fn panel(folder: &Folder) -> Vec<Row> {
    let mut rng = spillovers_numerics::stream(1, "count panel", 0);
    let mut rows = Vec::new();
    for (t, unit) in spillovers::ndarray::indices((4, 36)).into_iter().filter(|(t, unit)| (t * 5 + unit) % 17 != 3) {
        let x: f64 = rng.random_range(-1.0..1.0);
        let y =
            if unit == 7 { 0.0 } else { (rng.random_range(0.7..1.3) * (2.0 + x + unit as f64 / 30.0).exp()).round() };
        rows.push(Row { unit, t, x, y: Some(y).filter(|_| (t + unit) % 23 != 5) });
    }
    let line = |row: &Row| {
        format!("{:02},{},{},{}\n", row.unit + 1, row.t, row.x, row.y.map_or("NA".into(), |y| y.to_string()))
    };
    folder.write("p.csv", format!("id,t,x,y\n{}", rows.iter().map(line).collect::<String>()));
    rows
}

/// (I - ρW)⁻¹x, with dense matrices.
fn spread(rows: &[Row], rho: f64, x: Vec<f64>) -> Vec<f64> {
    let touch =
        |a: &Row, b: &Row| a.t == b.t && (a.unit % 6).abs_diff(b.unit % 6) + (a.unit / 6).abs_diff(b.unit / 6) == 1;
    let a = Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| {
        let neighbours = rows.iter().filter(|other| touch(&rows[i], other)).count().max(1);
        f64::from(i == j) - rho * f64::from(touch(&rows[i], &rows[j])) / neighbours as f64
    });
    Lu::new(&a).unwrap().solve(&[x], false).remove(0)
}

fn used(rows: &[Row]) -> Vec<usize> {
    (0..rows.len()).filter(|&i| rows[i].y.is_some() && rows[i].unit != 7).collect()
}

/// The log-likelihood, β and the means of a Poisson regression with dummies, at one ρ.
fn with_dummies(rows: &[Row], rho: f64) -> (f64, f64, Vec<f64>) {
    let (used, x) = (used(rows), spread(rows, rho, rows.iter().map(|row| row.x).collect()));
    let column = |value: &dyn Fn(usize) -> f64| used.iter().map(|&i| value(i)).collect::<Vec<_>>();
    let mut columns = vec![column(&|i| x[i])];
    columns.extend((0..36).map(|unit| column(&|i| f64::from(rows[i].unit == unit))));
    columns.extend((1..4).map(|t| column(&|i| f64::from(rows[i].t == t))));
    let outcome = Poisson {
        y: &column(&|i| rows[i].y.unwrap()),
        exposure: &column(&|_| 1.0),
        effects: spillovers::Absorbed::NONE,
    };
    let fit = outcome.fit(&Basis::spanning(&columns), None).unwrap();
    (outcome.log_likelihood(&fit.mean), fit.coefficients[0], fit.mean)
}

fn estimate(fit: &Value, name: &str) -> f64 {
    term(fit, name)["estimate"].as_f64().unwrap()
}

#[test]
fn the_fit_its_effects_and_its_predictions_equal_dense_ones() {
    let folder = Folder::new();
    let rows = panel(&folder);
    folder.write("new.csv", "id,t,x\n1,0,2\n2,0,-2\n");
    let fit = folder.json(&format!("{FIT} --formula 'y ~ x | id + t' --predict new.csv --out out"));
    let (rho, used) = (estimate(&fit, "rho"), used(&rows));
    let (log_likelihood, beta, mu) = with_dummies(&rows, rho);
    near(&fit["log_likelihood"], log_likelihood, 1e-7);
    near(&term(&fit, "x")["estimate"], beta, 1e-7);
    assert!([-1e-4, 1e-4].iter().all(|step| with_dummies(&rows, rho + step).0 < log_likelihood));
    assert_eq!((&fit["n"], &fit["rows_left_out"]), (&used.len().into(), &(rows.len() - used.len()).into()));
    assert!(["no-outcome", "all-zero"].iter().all(|code| fit["warning_codes"].to_string().contains(code)));

    let reach = spread(&rows, rho, vec![beta; rows.len()]);
    let total = used.iter().zip(&mu).map(|(&i, mu)| mu * reach[i]).sum::<f64>() / used.len() as f64;
    near(&effect(&fit, "x", "total")["estimate"], total, 1e-6);
    let change_in_first = |new: &[f64]| {
        let push = (0..rows.len()).map(|i| new.get(i).map_or(0.0, |new| beta * (new - rows[i].x))).collect();
        mu[0] * spread(&rows, rho, push)[0].exp_m1()
    };
    near(&fit["predictions"][0]["change"]["estimate"], change_in_first(&[2.0, -2.0]), 1e-6);
    near(&fit["predictions"][0]["own"]["estimate"], change_in_first(&[2.0]), 1e-6);
    assert_eq!(folder.read("out/units.csv").lines().count(), 37);
}

#[test]
fn a_small_predicted_change_has_the_error_of_the_effect() {
    let folder = Folder::new();
    folder.table(
        "more.csv",
        crate::grid_rows().iter().map(|row| {
            let (start, income) = row.rsplit_once(',').unwrap();
            format!("{start},{}", income.parse::<f64>().unwrap() + 1e-4)
        }),
    );
    let fit = folder.json(&format!(
        "counts grid.csv {} --weights grid.gal --estimator one-step --robust --predict more.csv --out out",
        crate::COUNTS
    ));
    let units = spillovers::table::read_table(folder.0.path().join("out/units.csv"), &Default::default()).unwrap();
    for (part, kind) in [("change", "total"), ("own", "direct"), ("spillover", "spill_in")] {
        let [effect, error] = ["", " std_error"].map(|end| units.numbers(&format!("income {kind}{end}")).unwrap()[0]);
        near(&fit["predictions"][0][part]["upper"], 1e-4 * (effect + 1.959_964 * error), 1e-7);
    }
}

#[test]
fn lags_follow_the_time_value() {
    let folder = Folder::new();
    let rows = panel(&folder);
    let line = |row: &Row| {
        let before = rows.iter().find(|other| other.unit == row.unit && other.t + 1 == row.t)?;
        Some(format!("{:02},{},{},{},{}\n", row.unit + 1, row.t, row.y?, before.x, row.x - before.x))
    };
    folder.write("by_hand.csv", format!("id,t,y,a,b\n{}", rows.iter().rev().filter_map(line).collect::<String>()));
    let aspatial = "--id id --time t --estimator aspatial --formula";
    assert_eq!(
        folder.estimates(&format!("counts p.csv {aspatial} 'y ~ lag(x) + diff(x, 1) | id'")),
        folder.estimates(&format!("counts by_hand.csv {aspatial} 'y ~ a + b | id'"))
    );
    folder.ends(&format!("counts p.csv {aspatial} 'y ~ log1p(lag(y)) | id'"), 0, &["lag of the outcome"]);
    folder.ends("counts grid.csv --id id --estimator aspatial --formula 'count ~ lag(income)'", 2, &["--time"]);
}

#[test]
fn absorbing_equals_dummies_in_a_cross_section() {
    let folder = Folder::new();
    let [absorbed, dummies] = ["| x + y", "+ factor(x) + factor(y)"].map(|effects| {
        folder.json(&format!(
            "counts grid.csv --id id --estimator aspatial --cluster id --formula 'count ~ income {effects}'"
        ))
    });
    for key in ["estimate", "std_error"] {
        near(&term(&absorbed, "income")[key], term(&dummies, "income")[key].as_f64().unwrap(), 1e-7);
    }
    let total = effect(&dummies, "income", "total")["estimate"].as_f64().unwrap();
    near(&effect(&absorbed, "income", "total")["estimate"], total, 1e-6);
}

#[test]
fn mistakes_and_separation_are_named() {
    let folder = Folder::new();
    panel(&folder);
    folder.ends(&format!("{FIT} --formula 'y ~ x + I(t^2) | id + t'"), 0, &["dropped `I(t^2)`", "absorbed"]);
    folder.ends(&format!("{FIT} --formula 'y ~ I(t^2) | id + t'"), 2, &["`I(t^2)`", "no regressor is left"]);
    folder.ends("counts p.csv --id id --estimator aspatial --formula 'y ~ x'", 2, &["--time"]);
    folder.write("new.csv", "id,x\n99,2\n");
    folder.ends(&format!("{FIT} --formula 'y ~ x | id' --predict new.csv"), 2, &["new.csv, line 2", "`99`"]);
    // Row 9 is the only link between two blocks of levels, so their effects can drive its mean to zero.
    let rows = "1,1,1,1,3,0\n2,1,2,2,1,0\n3,2,1,5,2,0\n4,2,2,3,0,1\n5,3,3,1,3,0\n6,3,4,4,1,0\n7,4,3,2,2,0\n8,4,4,2,5,0\n9,1,3,1,0,0\n10,4,4,7,2,0\n11,1,1,3,4,0\n12,2,2,1,2,0\n13,3,3,4,1,0\n";
    folder.write("s.csv", format!("id,a,b,x,y,d\n{rows}"));
    let line = "counts s.csv --id id --estimator aspatial --formula";
    folder.ends(&format!("{line} 'y ~ x | a + b'"), 0, &["fit exactly", "neighbours: 9"]);
    folder.ends(&format!("{line} 'y ~ x + d | a + b'"), 1, &["separation", "`d`", "(4)"]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn trade_gives_fixests_answers_with_absorbed_effects_and_with_dummies() {
    let folder = Folder::new();
    let trade = std::fs::read_to_string(format!("{CHECKS}/trade.csv")).unwrap();
    folder.write(
        "trade.csv",
        trade.lines().enumerate().map(|(row, line)| format!("r{row},{line}\n")).collect::<String>(),
    );
    for (clusters, of_fixest) in [("Origin", 0.115_678), ("Product", 0.098_294), ("Origin,Destination", 0.130_734)] {
        for (effects, tolerance) in [
            ("| Origin + Destination + Product + Year", 1e-6),
            ("+ Origin + Destination + factor(Product) + factor(Year)", 1e-4),
        ] {
            let line =
                format!("counts trade.csv --id r0 --estimator aspatial --small-sample fixest --cluster {clusters}");
            let fit = folder.json(&format!("{line} --formula 'Euros ~ log(dist_km) {effects}'"));
            near(&term(&fit, "log(dist_km)")["estimate"], -1.52787, 1e-5);
            // With dummies, two-way errors give some of them a negative variance, and are repaired.
            if effects.starts_with('|') || !clusters.contains(',') {
                near(&term(&fit, "log(dist_km)")["std_error"], of_fixest, tolerance);
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn pittsburgh_is_fitted() {
    let fit = Folder::new().json(&format!(
        "counts {CHECKS}/pittsburgh.csv --id tract --time month --weights {CHECKS}/pittsburgh_w.csv --estimator one-step \
         --formula 'part1 ~ log1p(lag(part2)) | tract + month'"
    ));
    assert_eq!((&fit["n"], &fit["converged"]), (&(138 * 71).into(), &true.into()));
}

#[test]
#[ignore = "needs ../shared/data"]
fn separation_among_absorbed_effects_is_ppmlhdfes() {
    for case in 1..=9 {
        let table =
            spillovers::table::read_table(format!("{CHECKS}/separation/0{case}.csv"), &Default::default()).unwrap();
        let named = |start: &'static str| table.header().into_iter().filter(move |name| name.starts_with(start));
        let n = table.len();
        let absorbed = spillovers_numerics::absorb::Absorbed::default().with(vec![0; n]);
        let absorbed = named("id").fold(absorbed, |absorbed, name| absorbed.with(table.text(name).unwrap()));
        let columns: Vec<_> = named("x").map(|name| table.numbers(name).unwrap()).collect();
        let marked = table.numbers("separated").unwrap();
        let found = absorbed.separated(&table.numbers("y").unwrap(), &vec![1.0; n], &columns).unwrap();
        assert_eq!(found, (0..n).filter(|&row| marked[row] > 0.0).collect::<Vec<_>>(), "case {case}");
    }
}

#[test]
fn the_unit_of_a_huge_outcome_does_not_matter() {
    let folder = Folder::new();
    let estimates = [1.0, 1e9, 1e12].map(|unit| {
        let row = |k: usize| {
            let (x, noise) = ((k as f64 * 0.7).sin(), (k * k % 101) as f64 / 12.0);
            format!("{k},{},{},{x},{}\n", k % 13, k % 17, unit * (x + noise).exp())
        };
        folder.write("huge.csv", format!("id,a,b,x,y\n{}", (0..3000).map(row).collect::<String>()));
        folder.json("counts huge.csv --id id --estimator aspatial --formula 'y ~ x | a + b'")["coefficients"][0]["estimate"].clone()
    });
    for scaled in &estimates[1..] {
        near(scaled, estimates[0].as_f64().unwrap(), 1e-7);
    }
}
