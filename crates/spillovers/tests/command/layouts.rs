//! Files that keep their types, guesses that are told, and ordinary layouts. The right values come from R, pyfixest, GDAL and NumPy.

use crate::{Folder, near, term};
use serde_json::Value;

const ASPATIAL: &str = "--id id --estimator aspatial";

fn fit(case: &str, file: &str, formula: &str, flags: &str) -> Value {
    Folder::of_case(case).json(&format!("counts {file} {ASPATIAL} --formula '{formula}' {flags}"))
}

#[track_caller]
fn assert_warns(result: &Value, words: &str) {
    assert!(result["warnings"].to_string().contains(words), "{}", result["warnings"]);
}

/// The file that a command writes, with its warnings.
fn written(case: &str, command: &str) -> (String, String) {
    let folder = Folder::of_case(case);
    let warnings = folder.ok(&format!("{command} --write o.csv")).stderr;
    (folder.read("o.csv"), warnings)
}

#[test]
fn nothing_that_is_given_is_ignored_in_silence() {
    let folder = Folder::of_case("predict_period_case");
    let changes = |file: &str| {
        let fit =
            folder.json(&format!("counts d.csv {ASPATIAL} --time year --formula 'y ~ x1 + x2 | id' --predict {file}"));
        let changed = fit["predictions"].as_array().unwrap().iter().filter(|row| row["change"]["estimate"] != 0.0);
        changed.map(|row| (row["period"].clone(), row["change"]["estimate"].clone())).collect::<Vec<_>>()
    };
    let (first, second) = (changes("new.csv"), changes("new_X2.csv"));
    assert!(first.len() == 1 && first[0].0 == "2001" && second.len() == 1 && first != second);
    assert!(written("edge_list_fourth_column", "weights d.csv --id id --weights w4.csv").1.contains("flow, year"));
    let warnings = written("ignored_flags", "weights d.csv --id id --weights w.gal --rook --snap 1").1;
    assert!(warnings.contains("--rook") && warnings.contains("--snap") && warnings.contains("polygons"));
    let layer = |name: &str| fit("gpkg_layer", "attr.gpkg", "y ~ x", &format!("--layer {name}"));
    assert_ne!(layer("stats2020")["coefficients"], layer("m")["coefficients"]);
    assert_warns(&layer("other"), "no layer `other`");
    assert!(written("tidy_drops_constants", "tidy d.csv --id id").0.contains("a,2005,,4,7.1,50.1,N"));
}

#[test]
fn a_typed_source_keeps_its_types() {
    let dated = fit("stata_date_trend", "p118l.dta", "y ~ x + date + sector", "--time date");
    assert!(term(&dated, "date")["estimate"].is_number() && dated["coefficients"].as_array().unwrap().len() == 5);
    assert_warns(&dated, "`sector` is text that looks like numbers");
    let with_naples = fit("id_na", "d.csv", "y ~ x | id + year", "--time year");
    near(&term(&with_naples, "x")["estimate"], 0.461243, 1e-6);
    assert_eq!((&with_naples["n"], &fit("typed_na", "na.dta", "y ~ x + prov", "")["n"]), (&80.into(), &36.into()));
}

#[test]
fn a_guess_that_changes_a_number_is_told() {
    near(&term(&fit("decimal_from_unused_column", "d.csv", "y ~ x", ""), "x")["estimate"], 0.916, 1e-3);
    assert_warns(&fit("decimal_from_unused_column", "german.csv", "y ~ log(pop)", ""), "--decimal comma");
    near(
        &term(&fit("decimal_from_unused_column", "german.csv", "y ~ log(pop)", "--decimal comma"), "log(pop)")["estimate"],
        0.432,
        1e-3,
    );
    let [mixed, clean] =
        ["d.csv", "clean.csv"].map(|file| fit("ids_with_and_without_zeros", file, "y ~ x1 | id", "--time year"));
    assert_eq!(mixed["coefficients"], clean["coefficients"]);
    assert_warns(&mixed, "leading zeros");
    assert_eq!(
        written("ids_with_and_without_zeros", "tidy t1.csv t2.csv").0,
        "id,year,name,a,b\n01001,2015,,1,3\n01002,2015,,2,4\n"
    );
    assert_warns(&fit("stray_quotes_swallow_rows", "d.csv", "y ~ x", ""), "quotation mark on line 3");
    Folder::of_case("second_half_as_notes").ends(
        &format!("counts d.csv {ASPATIAL} --formula 'y ~ x'"),
        2,
        &["line 11"],
    );
    let (panel, warnings) = written("genesis_dash_zero", "tidy t.csv");
    assert!(
        panel.contains("Astadt,3,0\n")
            && panel.contains("Altkreis,,\n")
            && warnings.contains("2 dash(es) were read as 0"),
        "{panel}"
    );
}

#[test]
fn centroids_honour_holes_and_the_date_line_and_valid_maps_are_read() {
    let weights = written("centroid_holes", "weights hole.geojson --id id --inverse-distance --normalise none").0;
    assert!(weights.contains("a,b,0.88") || weights.contains("a,b,0.8799"), "{weights}");
    assert!(written("dateline_centroid", "weights m.geojson --id id --knn 2").0.contains("c,b,0.5\nc,d,0.5"));
    for (case, command, links) in [
        ("shp_multipoint", "mp.shp --distance-band 120", 120),
        ("gpkg_wkt2", "c4937.gpkg --distance-band 120", 120),
        ("zipped_json", "d.csv --weights gadm41_XXX_1.json.zip", 220),
        ("zipped_json", "d.csv --weights m.geojson.gz", 220),
    ] {
        assert_eq!(written(case, &format!("weights {command} --id id")).0.lines().count(), links + 1, "{command}");
    }
    assert_eq!(
        fit("gpkg_view", "view.gpkg", "y ~ x", "--layer v")["coefficients"],
        fit("gpkg_view", "view.gpkg", "y ~ x", "--layer m")["coefficients"]
    );
}

#[test]
fn ordinary_layouts_are_read() {
    for (case, file, flags, rows) in [
        ("semicolon_in_text", "d.csv", "", 8),
        ("semicolon_in_text", "bar.csv", "", 8),
        ("semicolon_in_text", "quoted.csv", "", 8),
        ("r_write_table", "d.txt", "", 8),
        ("r_write_table", "d.txt", "--delimiter space", 8),
        ("merged_cells", "merged_state.xlsx", "--cluster state", 36),
        ("stata_latin1", "latin_in_118.dta", "", 36),
        ("stata_latin1", "latin_label_118.dta", "", 36),
        ("xlsx_far_cell", "d.xlsx", "", 8),
        ("xlsx_far_cell", "bz.xlsx", "", 8),
    ] {
        assert_eq!(fit(case, file, "y ~ x", flags)["n"], rows, "{file}");
    }
    let periods = ["excel.csv", "fiscal.csv", "name.csv", "us.csv"]
        .map(|file| fit("period_spellings", file, "y ~ x1 | id", "--time year"));
    assert!(periods.iter().all(|fit| fit["coefficients"] == periods[0]["coefficients"]));
    Folder::of_case("period_spellings").ends(
        &format!("counts hourly.csv {ASPATIAL} --time year --formula 'y ~ x1'"),
        2,
        &["shorter than a day"],
    );
    assert!(written("excel_layouts", "tidy d.xlsx").0.starts_with("id,year,name,patents,gdp\nr0,2001,,0,10\n"));
    assert_eq!(written("genesis_names_only", "tidy t.csv").0.lines().count(), 7);
}

#[test]
fn weights_come_in_more_layouts() {
    for (case, files) in [
        ("shp_record_length", "m.shp --weights w.gal"),
        ("dbf_alone", "d.dbf --weights w.gal"),
        ("matrix_column_names", "d.csv --weights w.dta --weights-by-row"),
        ("stata_neighbour_list", "d.csv --weights w.txt"),
        ("matrix_second_sheet", "d.xlsx --weights d.xlsx --weights-sheet W --weights-by-row"),
    ] {
        near(
            &Folder::of_case(case).json(&format!("explore {files} --id id --variable x"))["moran"][0]["statistic"],
            0.1749,
            1e-4,
        );
    }
    let command = "counts d.csv --id id --time year --estimator one-step --formula 'y ~ x + z | id' --weights w.csv --weights-by-row";
    near(&term(&Folder::of_case("panel_bare_matrix").json(command), "rho")["estimate"], 0.3745, 1e-4);
}

#[test]
fn an_output_folder_holds_one_run_and_keeps_the_users_files() {
    let folder = Folder::of_case("stale_out");
    let command = "frontier d.csv --id id --time year --half-normal --formula 'fs ~ x1 + x2 | z' --out o";
    let exists = |name: &str| folder.0.path().join("o").join(name).exists();
    folder.ok(&format!("{command} --formula 'fs ~ x1 | z'"));
    folder.ok(command);
    assert!(exists("efficiency.csv") && !exists("model_1") && !exists("models.tex"));
    folder.write("o/notes.txt", "mine");
    folder.ends(&format!("{command} --cost"), 1, &[]);
    assert!(!exists("efficiency.csv") && exists("notes.txt") && exists("coefficients.csv"));
}

#[test]
fn random_draws_do_not_depend_on_the_order_of_the_rows() {
    let [a, b] = ["a.csv", "b.csv"].map(|file| fit("row_order_resampling", file, "y ~ x1", "--bootstrap 200"));
    near(&term(&a, "x1")["std_error"], term(&b, "x1")["std_error"].as_f64().unwrap(), 1e-8);
    let folder = Folder::of_case("row_order_resampling");
    let [a, b] = ["a", "b"].map(|file| {
        folder.ok(&format!("explore {file}.csv --id id --coords cx,cy --knn 4 --variable x1 --out {file}"));
        let units =
            spillovers::table::read_table(folder.0.path().join(file).join("units.csv"), &Default::default()).unwrap();
        let column = units.header().into_iter().find(|name| name.contains(" p")).unwrap();
        units
            .text("id")
            .unwrap()
            .iter()
            .cloned()
            .zip(units.text(column).unwrap().to_vec())
            .collect::<std::collections::BTreeMap<_, _>>()
    });
    assert_eq!(a, b);
}

#[test]
fn limits_hold_and_text_stays_text() {
    let folder = Folder::of_case("id_na");
    let nested = format!("{}x{}", "diff(".repeat(24), ")".repeat(24));
    folder.ends(&format!("counts d.csv {ASPATIAL} --time year --formula 'y ~ {nested}'"), 2, &["every row lacks"]);
    let rows: String = (0..30_000).map(|row| format!("{row},{},{}\n", row % 900, row % 7)).collect();
    folder.write("wide.csv", format!("id,g,y\n{rows}"));
    folder.ends(&format!("counts wide.csv {ASPATIAL} --formula 'y ~ factor(g)'"), 2, &["`| g`"]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = folder.command(&format!("counts d.csv {ASPATIAL} --time YEAR --formula 'y ~ x'"));
    assert!(command.stderr(writer).output().unwrap().status.success());
    assert_eq!(spillovers::table::escape::latex("Δω −"), r"$\Delta$$\omega$ $-$");
    assert_eq!(spillovers::table::escape::html("a\u{b}b"), "ab");
}
