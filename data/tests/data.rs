//! The samples have the shapes that the papers state.

use spillovers_data::twin::{SECTORS, Twin};
use spillovers_data::{eurostat, outside, shipped};
use spillovers_files::ReadOptions;
use spillovers_formula::PanelIndex;

#[test]
fn the_twin_has_the_papers_counts() {
    let table = Twin::new(1).draw(0);
    let index = PanelIndex::new(&table, "firm", "year").unwrap();
    let count = |values: &[usize], wanted| values.iter().filter(|&&value| value == wanted).count();
    assert_eq!([0, 1, 2, 3, 4].map(|year| count(&index.period, year)), [291, 800, 1437, 2197, 2092]);
    assert_eq!((index.units.len(), (0..2237).filter(|&firm| count(&index.unit, firm) == 5).count()), (2237, 237));
    let firms = table.select(&index.first_rows());
    assert_eq!(
        SECTORS.map(|(name, _)| firms.text("sector").unwrap().iter().filter(|sector| *sector == name).count()),
        [309, 1110, 580, 238]
    );
}

#[test]
fn shipped_tables_join_their_maps() {
    assert_eq!(
        (shipped::tokyo().shapes.len(), shipped::states().shapes.len(), shipped::states().table.len()),
        (262, 48, 816)
    );
    assert_eq!((shipped::municipalities().len(), shipped::italy().len()), (7901, 20));
}

#[test]
fn eurostat_downloads_become_a_sample_with_mortality() {
    let folder = tempfile::tempdir().unwrap();
    let feature = |id| {
        format!(
            r#"{{"type":"Feature","properties":{{"NUTS_ID":"{id}"}},"geometry":{{"type":"Polygon","coordinates":[[[0,0],[1,0],[0,1],[0,0]]]}}}}"#
        )
    };
    let map = format!(
        r#"{{"type":"FeatureCollection","features":[{}]}}"#,
        ["AT12", "AT1", "AT11", "UKI3", "BE10"].map(feature).join(",")
    );
    std::fs::write(folder.path().join("NUTS_RG_20M_2013_4326.geojson"), map).unwrap();
    for (_, code, codes) in eurostat::SERIES {
        let (names, values): (Vec<_>, Vec<_>) = codes.split(' ').map(|pair| pair.split_once('=').unwrap()).unzip();
        let (path, key) = (folder.path().join(format!("estat_{code}.tsv")), values.join(","));
        let start = std::fs::read_to_string(&path)
            .unwrap_or(format!("freq,{},geo\\TIME_PERIOD\t2011 \t2012 \n", names.join(",")));
        std::fs::write(path, format!("{start}A,{key},AT11\t1 \t2500.6 e\nA,{key},AT12\t7.25 b\t: c\n")).unwrap();
    }
    assert!(
        eurostat::build(folder.path(), folder.path())
            .unwrap()
            .contains(&"Mort is from a nearby year for AT12 (2011)".to_string())
    );
    let sample = outside::eu_2012(folder.path()).unwrap().unwrap();
    assert_eq!(sample.ids, ["AT11", "AT12"]);
    assert_eq!(["Pat", "Mort"].map(|name| sample.table.numbers(name).unwrap()), [[2501.0, 7.0], [2500.6, 7.25]]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_real_download_gives_its_series() {
    let table = spillovers_files::read_table(
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/exports/nama_10r_2gdp.tsv"),
        &ReadOptions::default(),
    )
    .unwrap();
    assert_eq!(eurostat::series(&table, "unit=EUR_HAB").unwrap()[&("AT13".into(), "2012".into())], 47100.0);
}
