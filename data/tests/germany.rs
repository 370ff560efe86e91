//! Counties become regions.

use spillovers_data::{germany, outside};
use std::path::Path;

const COLUMNS: &str = "pop,pop_15_64,gdp_keur,invest_keur,hh_income_meur,emp_workplace_derived,emp_degree_residence,net_migration_derived";

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn levels_polygons_and_flows_are_merged_by_the_key() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let square = |x: usize| {
        let ring = format!("[[{x},0],[{0},0],[{0},1],[{x},1],[{x},0]]", x + 1);
        format!(
            r#"{{"type":"Feature","properties":{{"ags":"0{x}"}},"geometry":{{"type":"Polygon","coordinates":[{ring}]}}}}"#
        )
    };
    write(
        "counties.geojson",
        &format!(r#"{{"type":"FeatureCollection","features":[{}]}}"#, [1, 2, 3].map(square).join(",")),
    );
    write("county_to_region.csv", "ags,region,region_name\n01,02,West\n02,02,West\n03,03,East\n");
    write("commuting.csv", "home,work,commuters,minutes\n01,03,10,60\n02,03,30,20\n");
    let rows =
        "01,2000,1,1,1,,0.1,1,1,-2\n02,2000,2,2,2,2,0.2,2,2,2\n03,2000,4,4,4,4,4,4,4,4\n02,2001,2,2,2,2,2,2,2,2\n";
    write("panel_counties.csv", &format!("ags,year,{COLUMNS}\n{rows}"));
    germany::build(folder.path(), folder.path()).unwrap();
    let [panel, _, borders, flows] = outside::GERMAN_FILES.map(|name| read(&folder.path().join("germany").join(name)));
    assert!(
        panel.ends_with("\n02,West,2000,3,3,3,,0.3,3,3,0\n02,West,2001,,,,,,,,\n03,East,2000,4,4,4,4,4,4,4,4\n"),
        "{panel}"
    );
    assert_eq!(borders, "region,neighbour\n02,03\n03,02\n");
    assert_eq!(flows, "home,work,commuters,oneway_min\n02,03,40,30\n");
    assert_eq!(outside::germany(folder.path()).unwrap().unwrap().areas.shapes[0].0.len(), 2);

    write("panel_counties.csv", &format!("ags,year,{COLUMNS}\n{rows}9,2000,1,1,1,1,1,1,1,1\n"));
    let error = germany::build(folder.path(), folder.path()).unwrap_err().to_string();
    assert!(error.contains("line 6") && error.contains("`9` is not in the key"), "{error}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_counties_give_the_recorded_sample() {
    let sources = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/germany"));
    let folder = tempfile::tempdir().unwrap();
    germany::build(sources, folder.path()).unwrap();
    for name in outside::GERMAN_FILES {
        let (ours, theirs) = (read(&folder.path().join("germany").join(name)), read(&sources.join(name)));
        let difference = ours.lines().zip(theirs.lines()).find(|(ours, theirs)| ours != theirs);
        assert!(ours == theirs, "{name}: {difference:?}");
    }
}
