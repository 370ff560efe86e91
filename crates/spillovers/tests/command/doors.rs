//! The library gives the command's numbers. The Python and R packages run the same cases.

use crate::Folder;
use serde_json::Value;
use spillovers::analysis::{self, Data, Neighbours, Report};
use spillovers::table::{Layer, ReadOptions};
use spillovers::weights::{Contiguity, Weights};

fn flags(options: &Value) -> String {
    let mut words = Vec::new();
    for (keyword, value) in options.as_object().unwrap() {
        for one in value.as_array().cloned().unwrap_or(vec![value.clone()]) {
            let flag = format!("--{}", keyword.replace('_', "-"));
            words.push(if one == true { flag } else { format!("{flag} {one}") });
        }
    }
    words.join(" ")
}

fn assert_same(ours: &Value, theirs: &Value, path: &str) {
    match theirs {
        Value::Object(fields) => {
            // Warnings name rows and flags, and the permutations behind the clusters are drawn by row.
            let is_compared = |key: &str| !key.starts_with("warning") && !key.starts_with("in_clusters");
            for (key, value) in fields.iter().filter(|(key, _)| is_compared(key)) {
                assert_same(&ours[key], value, &format!("{path}/{key}"));
            }
        }
        Value::Array(items) => items.iter().enumerate().for_each(|(k, item)| assert_same(&ours[k], item, path)),
        Value::Number(number) => {
            let (ours, theirs) = (ours.as_f64().unwrap(), number.as_f64().unwrap());
            assert!((ours - theirs).abs() <= 1e-4 * theirs.abs() + 1e-9, "{path}: {ours} and {theirs}");
        }
        _ => assert_eq!(ours, theirs, "{path}"),
    }
}

#[test]
fn the_library_gives_the_commands_numbers_in_any_order() {
    let folder = Folder::new();
    folder.ok("example tokyo");
    folder.ok("example states");
    let cases = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../.ci/doors.json")).unwrap();
    for case in serde_json::from_slice::<Vec<Value>>(&cases).unwrap() {
        let [command, data, map, map_id] = ["command", "data", "map", "map_id"].map(|key| case[key].as_str().unwrap());
        let options = &case["options"];
        let expected =
            folder.json(&format!("{command} {data} --weights {map} --weights-id {map_id} {}", flags(options)));

        let table = spillovers::table::read_table(folder.0.path().join(data), &ReadOptions::default()).unwrap();
        let mut rows: Vec<_> = (0..table.len()).collect();
        rows.sort_by_key(|row| row * 7919 % 1009);
        let data = Data::table(table.select(&rows), options["id"].as_str().unwrap());
        let layer = Layer::read(&folder.0.path().join(map), &ReadOptions::default()).unwrap();
        let w =
            Weights::borders(layer.attributes.text(map_id).unwrap().to_vec(), &layer.shapes, Contiguity::Queen, None)
                .unwrap();
        let w = Neighbours::matrix(w.subset(&(0..w.len()).rev().collect::<Vec<_>>()));
        let formula = options["formula"].as_str().unwrap_or_default();
        let variables: Vec<String> = serde_json::from_value(options["variable"].clone()).unwrap_or_default();
        let options = options.clone();
        let ours = match command {
            "counts" => {
                analysis::counts(&data, formula, &w, &serde_json::from_value(options).unwrap()).unwrap().to_json()
            }
            "linear" => {
                analysis::linear(&data, formula, &w, &serde_json::from_value(options).unwrap()).unwrap().to_json()
            }
            "frontier" => {
                analysis::frontier(&data, formula, &w, &serde_json::from_value(options).unwrap()).unwrap().to_json()
            }
            "var" => analysis::var(&data, &variables, &w, &serde_json::from_value(options).unwrap()).unwrap().to_json(),
            _ => analysis::explore(&data, &variables, &w, &serde_json::from_value(options).unwrap()).unwrap().to_json(),
        };
        assert_same(&ours, &expected, command);
        assert_eq!(expected["warnings"].as_array().unwrap().len(), expected["warning_codes"].as_array().unwrap().len());
    }
}
