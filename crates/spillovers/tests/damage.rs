//! Valid files of each binary format, damaged at random, give a result or an error that names the file.

use rand::Rng;
use spillovers::table::{Layer, ReadOptions};
use std::path::Path;

fn read(path: &Path) -> Result<usize, spillovers::table::Error> {
    let options = ReadOptions::default();
    if Layer::reads(path) {
        Layer::read(path, &options).map(|layer| layer.shapes.len())
    } else {
        spillovers::table::read_table(path, &options).map(|table| table.len())
    }
}

#[test]
fn damage_causes_no_panic_and_a_cut_is_refused() {
    for (case, damaged, opened) in [
        ("formats", "data.dta", "data.dta"),
        ("formats", "map.gpkg", "map.gpkg"),
        ("formats", "map.zip", "map.zip"),
        ("projected", "m.shp", "m.shp"),
        ("projected", "m.shx", "m.shp"),
        ("projected", "m.dbf", "m.shp"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/cases").join(case);
        for file in std::fs::read_dir(&source).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
        }
        let (files, whole) =
            (std::fs::read_dir(folder.path()).unwrap().count(), std::fs::read(source.join(damaged)).unwrap());
        assert!(read(&folder.path().join(opened)).unwrap() > 1);
        for draw in 0..300 {
            let mut rng = spillovers_numerics::stream(1, damaged, draw);
            let mut bytes = whole.clone();
            let is_cut = draw % 3 == 0;
            if is_cut {
                bytes.truncate(rng.random_range(20..whole.len() - 2));
            } else {
                // Headers hold the counts, so half the damage falls there.
                let end = if draw % 3 == 1 { whole.len().min(200) } else { whole.len() };
                for _ in 0..3 {
                    bytes[rng.random_range(0..end)] = [0, 0x7f, 0xff, rng.random()][rng.random_range(0..4)];
                }
            }
            std::fs::write(folder.path().join(damaged), bytes).unwrap();
            match read(&folder.path().join(opened)) {
                Ok(_) => assert!(!is_cut, "{damaged}, draw {draw}"),
                Err(error) => assert!(error.place.contains(opened), "{error}"),
            }
        }
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), files);
    }
}
