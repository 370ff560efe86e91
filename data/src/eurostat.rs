//! Builds the counts paper's sample from Eurostat's TSV downloads and GISCO's polygons.

use crate::outside::{EU_FILES, FOLDERS, RESEARCH};
use anyhow::{Context, Result, bail};
use serde_json::{Map, json};
use spillovers_files::{Layer, ReadOptions};
use spillovers_formula::Table;
use spillovers_numerics::name_some;
use spillovers_report::{Sheet, write_whole};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Each variable with its Eurostat table and the codes that select its series.
pub const SERIES: [(&str, &str, &str); 11] = [
    ("Pat", "pat_ep_rtot", "unit=P_MHAB"),
    ("RD_B", "rd_e_gerdreg", "sectperf=BES unit=EUR_HAB"),
    ("RD_G", "rd_e_gerdreg", "sectperf=GOV unit=EUR_HAB"),
    ("RD_U", "rd_e_gerdreg", "sectperf=HES unit=EUR_HAB"),
    ("Pers_B", "rd_p_persreg", "sectperf=BES prof_pos=TOTAL sex=T unit=FTE"),
    ("Pers_G", "rd_p_persreg", "sectperf=GOV prof_pos=TOTAL sex=T unit=FTE"),
    ("Pers_U", "rd_p_persreg", "sectperf=HES prof_pos=TOTAL sex=T unit=FTE"),
    ("Educ", "edat_lfse_04", "isced11=ED5-8 age=Y25-64 sex=T"),
    ("Pop", "demo_r_d2jan", "age=TOTAL sex=T"),
    ("GDP", "nama_10r_2gdp", "unit=EUR_HAB"),
    ("Mort", "hlth_cd_asdr2", "icd10=A15-A19_B90 age=TOTAL sex=T"),
];
/// The years to try, in order.
const YEARS: [&str; 5] = ["2012", "2011", "2013", "2010", "2014"];
const COUNTRIES: &str = "AT BG CZ DE DK EE ES FI FR HR HU IE IT LT LU LV NL NO PL PT RO SE SK UK";
/// Islands, overseas regions, Ceuta, Melilla, London, Centre and Saarland, by the start of their NUTS 2013 codes.
const LEFT_OUT: &str = "DEC0 ES53 ES63 ES64 ES70 FI20 FR24 FR83 FRA ITG2 PT20 PT30 UKI";

/// The regions whose code alone has changed since NUTS 2013, by the Joint Research Centre's conversion matrices.
const RENAMED: [(&str, &str); 24] = [
    ("FR21", "FRF2"),
    ("FR22", "FRE2"),
    ("FR23", "FRD2"),
    ("FR25", "FRD1"),
    ("FR26", "FRC1"),
    ("FR30", "FRE1"),
    ("FR41", "FRF3"),
    ("FR42", "FRF1"),
    ("FR43", "FRC2"),
    ("FR51", "FRG0"),
    ("FR52", "FRH0"),
    ("FR53", "FRI3"),
    ("FR61", "FRI1"),
    ("FR62", "FRJ2"),
    ("FR63", "FRI2"),
    ("FR71", "FRK2"),
    ("FR72", "FRK1"),
    ("FR81", "FRJ1"),
    ("FR82", "FRL0"),
    ("PL11", "PL71"),
    ("PL31", "PL81"),
    ("PL32", "PL82"),
    ("PL33", "PL72"),
    ("PL34", "PL84"),
];
/// The paper's number of regions.
const REGIONS: usize = 234;

/// A value, with the year and the code under which it was found.
struct Found<'a> {
    value: f64,
    year: &'a str,
    code: &'a str,
}

/// A region's value in the year nearest to 2012, under its code of 2013 or under its newer one.
fn look_up<'a>(values: &HashMap<(String, String), f64>, id: &'a str) -> Option<Found<'a>> {
    let newer = RENAMED.iter().find(|(old, _)| *old == id).map(|&(_, new)| new);
    for year in YEARS {
        for code in [id].into_iter().chain(newer) {
            if let Some(&value) = values.get(&(code.into(), year.into())) {
                return Some(Found { value, year, code });
            }
        }
    }
    None
}

fn find(folder: &Path, what: &str, fits: impl Fn(&str) -> bool) -> Result<PathBuf> {
    let entries = std::fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?;
    let found = entries
        .flatten()
        .filter(|entry| fits(&entry.file_name().to_string_lossy().to_lowercase()))
        .map(|entry| entry.path())
        .min();
    found.with_context(|| format!("{} holds no {what}; download it from Eurostat into that folder", folder.display()))
}

/// One series by region and year, without its missing values.
pub fn series(table: &Table, codes: &str) -> Result<HashMap<(String, String), f64>> {
    let mut columns = table.header();
    columns.retain(|name| codes.split(' ').all(|code| name.split(',').any(|part| part == code)));
    let [column] = columns[..] else {
        bail!("{}: {} series match {codes}; download the whole table, with codes", table.name(), columns.len())
    };
    let keys = table.text("id")?.iter().cloned().zip(table.text("year")?.iter().cloned());
    Ok(keys.zip(table.numbers(column)?).filter(|(_, value)| !value.is_nan()).collect())
}

/// Writes `eu_2012/` into `out`, and returns notes on the values that are missing, or from another year or code. The last
/// note says how many regions the regressions can use.
pub fn build(downloads: &Path, out: &Path) -> Result<Vec<String>> {
    let map = find(downloads, "GISCO map of NUTS 2013 (NUTS_RG_20M_2013_4326_LEVL_2.geojson)", |name| {
        name.starts_with("nuts") && Layer::reads(Path::new(name))
    })?;
    let layer = Layer::read(&map, &ReadOptions::default())?;
    let is_wanted = |id: &str| {
        id.len() == 4
            && COUNTRIES.split(' ').any(|code| id.starts_with(code))
            && !LEFT_OUT.split(' ').any(|code| id.starts_with(code))
    };
    let mut regions: Vec<_> =
        layer.attributes.ids("NUTS_ID")?.iter().zip(&layer.shapes).filter(|(id, _)| is_wanted(id)).collect();
    regions.sort_by_key(|(id, _)| *id);

    let mut sheet =
        Sheet::new("", "", &["NUTS_ID"].into_iter().chain(SERIES.map(|series| series.0)).collect::<Vec<_>>());
    regions.iter().for_each(|(id, _)| sheet.push(&[id], []));
    let (mut notes, mut tables) = (Vec::new(), HashMap::new());
    let mut incomplete = std::collections::HashSet::new();
    for (column, (variable, code, codes)) in SERIES.into_iter().enumerate() {
        if !tables.contains_key(code) {
            let path = find(downloads, &format!("{code}.tsv"), |name| name.contains(code) && name.contains(".tsv"))?;
            tables.insert(code, spillovers_files::read_table(path, &ReadOptions::default())?);
        }
        let values = series(&tables[code], codes)?;
        let (mut moved, mut renamed, mut missing) = (Vec::new(), Vec::new(), Vec::new());
        for (row, &(id, _)) in regions.iter().enumerate() {
            let Some(Found { value, year, code }) = look_up(&values, id) else {
                missing.push(id.clone());
                if !RESEARCH.contains(&variable) {
                    incomplete.insert(id);
                }
                continue;
            };
            if year != YEARS[0] {
                moved.push(format!("{id} ({year})"));
            }
            if code != id {
                renamed.push(format!("{id} ({code})"));
            }
            let value = match variable {
                "Pat" => value.round(),
                "GDP" => value / 1000.0,
                _ => value,
            };
            sheet.rows[row][column + 1] = value.to_string();
        }
        for (what, ids) in [("from a nearby year", moved), ("under a newer code", renamed), ("missing", missing)] {
            if !ids.is_empty() {
                notes.push(format!("{variable} is {what} for {}", name_some(ids)));
            }
        }
    }
    notes.push(format!(
        "found {} of the paper's {REGIONS} regions with all that the regressions need; the map has {}",
        regions.len() - incomplete.len(),
        regions.len()
    ));
    let features: Vec<_> = regions
        .iter()
        .map(|(id, shape)| spillovers_files::feature(shape, Map::from_iter([("NUTS_ID".into(), json!(id))])))
        .collect();
    for (name, contents) in EU_FILES
        .into_iter()
        .zip([sheet.to_csv(), json!({"type": "FeatureCollection", "features": features}).to_string()])
    {
        write_whole(&out.join(FOLDERS[0]).join(name), contents)?;
    }
    Ok(notes)
}
