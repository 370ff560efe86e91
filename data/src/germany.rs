//! Builds the VAR paper's sample by merging counties into regions.

use crate::outside::{FOLDERS, GERMAN_FILES, read};
use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, json};
use spillovers_files::{Layer, ReadOptions, read_bytes};
use spillovers_formula::{PanelIndex, Table};
use spillovers_numerics::name_some;
use spillovers_report::{Sheet, significant, write_whole};
use spillovers_weights::Shape;
use spillovers_weights::{Contiguity, Weights};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The levels that the VAR needs.
const NEEDED: [&str; 8] = [
    "pop",
    "pop_15_64",
    "gdp_keur",
    "invest_keur",
    "hh_income_meur",
    "emp_workplace_derived",
    "emp_degree_residence",
    "net_migration_derived",
];
/// Further levels that are summed if they are there.
const OPTIONAL: [&str; 2] = ["emp_residence", "persons_employed_k"];

/// Which region each county belongs to, and the regions' names.
struct Key {
    region_of: BTreeMap<String, String>,
    names: BTreeMap<String, String>,
}

impl Key {
    fn read(path: &Path) -> Result<Self> {
        let table = read(path)?;
        let regions = table.labels("region")?;
        let names = table.text("region_name").unwrap_or(regions);
        Ok(Self {
            region_of: table.ids("ags")?.iter().cloned().zip(regions.iter().cloned()).collect(),
            names: regions.iter().cloned().zip(names.iter().cloned()).collect(),
        })
    }

    /// The region of each row's county. A region's own id stands for itself.
    fn regions<'a>(&'a self, table: &'a Table, column: &str) -> Result<Vec<&'a String>> {
        let find = |(row, id): (usize, &'a String)| match self.region_of.get(id) {
            Some(region) => Ok(region),
            None if self.names.contains_key(id) => Ok(id),
            None => Err(table.error_at(row, format!("`{id}` is not in the key; add it there, with its leading zero"))),
        };
        Ok(table.labels(column)?.iter().enumerate().map(find).collect::<Result<_, _>>()?)
    }
}

/// The one file in a folder whose name starts and ends as asked.
fn find(folder: &Path, start: &str, endings: &[&str]) -> Result<PathBuf> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?.flatten() {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if name.starts_with(start) && endings.iter().any(|ending| name.ends_with(ending)) {
            found.push(entry.path());
        }
    }
    let [path] = &found[..] else {
        bail!(
            "{} must hold one file named {start}*{}, and holds {}",
            folder.display(),
            endings.join(" or *"),
            found.len()
        )
    };
    Ok(path.clone())
}

/// A number to ten digits, which leaves out the noise of binary fractions; blank if it is missing.
fn spelled(value: f64) -> String {
    significant(value, 10).parse().map_or(String::new(), |value: f64| value.to_string())
}

/// Sums each level over a region's counties. It is blank where one of them lacks the value or the year.
fn panel(counties: &Table, key: &Key, notes: &mut Vec<String>) -> Result<Sheet> {
    let index = PanelIndex::new(counties, "ags", "year")?;
    let regions = key.regions(counties, "ags")?;
    for name in NEEDED {
        counties.text(name)?;
    }
    let mut columns = counties.header();
    columns.retain(|name| NEEDED.contains(name) || OPTIONAL.contains(name));
    let levels = columns.iter().map(|name| counties.numbers(name)).collect::<Result<Vec<_>, _>>()?;
    let mut members = BTreeMap::<_, BTreeSet<_>>::new();
    let mut rows = BTreeMap::<_, Vec<_>>::new();
    for (row, &region) in regions.iter().enumerate() {
        members.entry(region).or_default().insert(index.unit[row]);
        rows.entry((region, index.period[row])).or_default().push(row);
    }
    let mut sheet = Sheet::new("", "", &[&["region", "name", "year"][..], &columns].concat());
    for ((region, period), rows) in rows {
        let is_whole = rows.len() == members[region].len();
        let sum = |level: &Vec<f64>| if is_whole { rows.iter().map(|&row| level[row]).sum() } else { f64::NAN };
        sheet.push(
            &[region, &key.names[region], &index.periods[period]],
            levels.iter().map(|level| spelled(sum(level))),
        );
    }
    let absent: Vec<_> = key.region_of.keys().filter(|county| index.units.binary_search(county).is_err()).collect();
    if !absent.is_empty() {
        notes.push(format!(
            "the key's counties {} are not in the panel, and are taken to be merged into others",
            name_some(absent)
        ));
    }
    notes.push(format!("{} counties make {} regions; the paper has 361", index.units.len(), members.len()));
    Ok(sheet)
}

/// The regions' map and their borders, from polygons of counties or of regions.
fn map_and_borders(path: &Path, key: &Key) -> Result<(Vec<u8>, Sheet)> {
    let Layer { attributes, shapes } = Layer::read(path, &ReadOptions::default())?;
    let column = ["region", "ags", "AGS"].into_iter().find(|name| attributes.has(name));
    let column =
        column.with_context(|| format!("{}: name the polygons in a column `region` or `ags`", path.display()))?;
    let mut merged = BTreeMap::<String, Shape>::new();
    for (region, shape) in key.regions(&attributes, column)?.into_iter().zip(shapes) {
        merged.entry(region.clone()).or_default().0.extend(shape.0);
    }
    let lacking: Vec<_> = key.names.keys().filter(|region| !merged.contains_key(*region)).collect();
    ensure!(lacking.is_empty(), "{}: there is no polygon for {}; add them", path.display(), name_some(lacking));
    let (ids, shapes): (Vec<_>, Vec<_>) = merged.into_iter().unzip();
    let w = Weights::contiguity(ids.clone(), &shapes, Contiguity::Queen, None)?;
    let mut borders = Sheet::new("", "", &["region", "neighbour"]);
    for (i, id) in ids.iter().enumerate() {
        for (j, _) in w.row(i) {
            borders.push(&[id, &ids[j]], []);
        }
    }
    for island in w.islands() {
        borders.push(&[&ids[island], &ids[island]], []);
    }
    if column == "region" && attributes.len() == ids.len() && path.extension().is_some_and(|ending| ending == "geojson")
    {
        return Ok((read_bytes(path)?, borders));
    }
    let feature = |(id, shape): (&String, &Shape)| {
        spillovers_files::feature(shape, Map::from_iter([("region".into(), json!(id))]))
    };
    let features: Vec<_> = ids.iter().zip(&shapes).map(feature).collect();
    Ok((json!({"type": "FeatureCollection", "features": features}).to_string().into(), borders))
}

/// Sums the commuters between two regions, and averages their travel times.
fn commuting(path: &Path, key: &Key) -> Result<Vec<u8>> {
    let table = read(path)?;
    let [home, work, commuters, minutes, ..] = table.header()[..] else {
        bail!("{}: commuting needs four columns: home, work, commuters, minutes", path.display())
    };
    let (homes, works) = (key.regions(&table, home)?, key.regions(&table, work)?);
    if homes.iter().copied().eq(table.text(home)?) && works.iter().copied().eq(table.text(work)?) {
        return Ok(read_bytes(path)?);
    }
    let mut flows = BTreeMap::<_, (f64, f64)>::new();
    for (row, (commuters, minutes)) in table.numbers(commuters)?.into_iter().zip(table.numbers(minutes)?).enumerate() {
        ensure!(commuters >= 0.0 && minutes >= 0.0, table.error_at(row, "commuters and minutes must be zero or more"));
        let (people, travelled) = flows.entry((homes[row], works[row])).or_default();
        *people += commuters;
        *travelled += commuters * minutes;
    }
    let mut sheet = Sheet::new("", "", &["home", "work", "commuters", "oneway_min"]);
    for ((home, work), (people, travelled)) in flows.into_iter().filter(|(_, (people, _))| *people > 0.0) {
        sheet.push(&[home, work], [spelled(people), spelled(travelled / people)]);
    }
    Ok(sheet.to_csv().into())
}

/// Writes `germany/` into `out`, and returns notes. `sources` holds `panel_counties*.csv`, `county_to_region*.csv`,
/// `commuting*.csv` and one map.
pub fn build(sources: &Path, out: &Path) -> Result<Vec<String>> {
    let target = out.join(FOLDERS[1]);
    let is_source =
        target.canonicalize().is_ok_and(|target| sources.canonicalize().is_ok_and(|sources| sources == target));
    ensure!(!is_source, "{} holds the inputs, which are never overwritten; choose another --out", target.display());
    let key = Key::read(&find(sources, "county_to_region", &[".csv"])?)?;
    let mut notes = Vec::new();
    let panel = panel(&read(&find(sources, "panel_counties", &[".csv"])?)?, &key, &mut notes)?;
    let (map, borders) = map_and_borders(&find(sources, "", &[".geojson", ".shp"])?, &key)?;
    let flows = commuting(&find(sources, "commuting", &[".csv"])?, &key)?;
    for (name, contents) in GERMAN_FILES.into_iter().zip([panel.to_csv().into(), map, borders.to_csv().into(), flows]) {
        write_whole(&target.join(name), contents)?;
    }
    Ok(notes)
}
