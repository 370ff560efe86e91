//! What the commands print and write.

use crate::{COUNTS, Folder, grid_rows};
use serde_json::Value;

#[test]
fn json_has_the_promised_keys_for_every_estimator() {
    let folder = Folder::new();
    for estimator in ["ml", "ols", "loglinear", "aspatial", "one-step", "gmm"] {
        let fit = folder.json(&format!("counts grid.csv {COUNTS} --weights grid.gal --estimator {estimator}"));
        let terms: Vec<_> = fit["coefficients"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|c| c["std_error"].as_f64().unwrap() > 0.0)
            .map(|c| c["term"].as_str().unwrap())
            .collect();
        assert_eq!(terms, ["(Intercept)", "income", "rho"][..if estimator == "aspatial" { 2 } else { 3 }]);
        assert!(
            fit["n"] == 36 && fit["converged"] == true && fit["log_likelihood"].is_f64() && fit["warnings"].is_array()
        );
    }
    let tested = folder.json("counts grid.csv --id id --weights grid.gal --formula 'count ~ income + x + y' --test x --test y --bootstrap 50");
    assert_eq!(tested["wald"]["degrees_of_freedom"], 2);
    let line = "explore grid.csv --id id --weights grid.gal --variable x";
    let moran = &folder.json(line)["moran"][0];
    assert!(
        moran["variable"] == "x"
            && moran["statistic"].as_f64().unwrap() > 0.8
            && moran["p_value"].as_f64().unwrap() < 1e-6
    );
    assert!(moran["alternative"] == "greater" && folder.ok(line).stdout.contains("p (upper tail)"));
}

#[test]
fn awkward_names_stay_text_and_rows_keep_their_order() {
    let folder = Folder::new();
    let names = ["<b>", "=1+1", "50%_a"];
    let rows: Vec<_> = grid_rows()
        .iter()
        .rev()
        .enumerate()
        .map(|(k, row)| names.get(k).map_or(row.clone(), |name| format!("{name}{}", &row[2..])))
        .collect();
    folder.write("odd.csv", format!("id,x,y,count,R&D <i>_%\n{}", rows.join("\n")));
    folder.ok("counts odd.csv --id id --coords x,y --knn 3 --formula 'count ~ `R&D <i>_%`' --out out");
    let ids: Vec<_> = folder
        .read("out/units.csv")
        .lines()
        .skip(1)
        .take(4)
        .map(|line| line.split(',').next().unwrap().to_string())
        .collect();
    assert_eq!(ids, ["<b>", "'=1+1", "50%_a", "33"]);
    assert!(folder.read("out/coefficients.tex").contains("R\\&D \\textless{}i\\textgreater{}\\_\\%"));
    for page in ["out/report.html", "out/effects_1.svg"].map(|name| folder.read(name)) {
        assert!(page.contains("R&amp;D &lt;i&gt;_%") && !page.contains("<i>") && !page.contains("<b>"));
    }
}

#[test]
fn results_join_back_onto_the_polygons() {
    let folder = Folder::new();
    folder.ok("example sids");
    let before = folder.json("explore sids/sids2.shp --id FIPS --weights sids/sids2.shp --variable SID74 --out out");
    let after = folder.json("explore out/units.geojson --id FIPS --weights out/units.geojson --variable SID74");
    assert_eq!(before["moran"], after["moran"]);
    let map: Value = serde_json::from_str(&folder.read("out/units.geojson")).unwrap();
    assert_eq!(map["features"][0]["properties"]["FIPS"], "37009");
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::new();
    let before = folder.read("grid.csv");
    folder.ends("weights grid.csv --id id --weights grid.gal --write ./grid.csv", 2, &["never overwritten"]);
    folder.write("out/units.csv", &before);
    folder.ends(&format!("counts out/units.csv {COUNTS} --weights grid.gal --out out"), 2, &["never overwritten"]);
    assert!(
        folder.read("grid.csv") == before
            && folder.read("out/units.csv") == before
            && !folder.0.path().join("out/coefficients.csv").exists()
    );
}

#[test]
fn exports_join_into_one_panel() {
    let folder = Folder::new();
    folder.write("genesis.csv", "GENESIS-Tabelle: 1\nTitel;;;\n;;;Jobs\n30.06.2015;01;  Land;9\n30.06.2015;01001;    Stadt;4,5\n30.06.2014;01001;    Stadt;.\n____\nNote\n");
    folder.write(
        "inkar.csv",
        "Kennziffer;Raumeinheit;Aggregat;Pop;Pop\n;;;2015;2016\n\"01001\";\"Stadt\";\"Kreise\";\"1.234\";\"1.300\"\n",
    );
    folder.ok("tidy genesis.csv inkar.csv --id-length 5 --write panel.csv");
    assert_eq!(
        folder.read("panel.csv"),
        "id,year,name,Jobs,Pop\n01001,2014,Stadt,,\n01001,2015,Stadt,4.5,1234\n01001,2016,Stadt,,1300\n"
    );
}

#[test]
fn a_report_stays_small_while_its_data_files_stay_whole() {
    const UNITS: usize = 30_000;
    let folder = Folder::new();
    let noise = |k: usize, salt: f64| (1e4 * (salt * k as f64).sin()).fract();
    let row = |k: usize| format!("{k},{},{},{},{}", noise(k, 1.1), noise(k, 2.3), k % 7, noise(k, 3.7));
    folder.table("many.csv", (0..UNITS).map(row));
    for (count, out) in [(1, "one"), (14, "all")] {
        let variables: String = (1..=count).map(|k| format!(" --variable 'v{k} = income + {k} * count'")).collect();
        folder.ok(&format!(
            "explore many.csv --id id --coords x,y --knn 4 --permutations 19 --as-published --out {out}{variables}"
        ));
        let report = folder.read(&format!("{out}/report.html"));
        assert!(report.len() < 5_000_000 && report.contains("data:image/png") && report.contains("drawn once"));
        assert_eq!(report.contains(&format!("<a href=\"map_{count}.svg\">")), count > 1);
        assert!(folder.read(&format!("{out}/map_{count}.svg")).len() < 1_000_000);
        assert_eq!(folder.read(&format!("{out}/units.csv")).lines().count(), UNITS + 1);
    }
}
