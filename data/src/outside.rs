//! The samples that cannot ship. Each loader returns `None` if the folder lacks its subfolder.

use crate::{Areas, hash, shapes_of};
use anyhow::Result;
use spillovers_files::{Layer, ReadOptions, read_bytes};
use spillovers_formula::{PanelIndex, Table};
use spillovers_report::Origin;
use spillovers_weights::Weights;
use std::path::{Path, PathBuf};

/// The subfolders that `--data` may hold.
pub const FOLDERS: [&str; 3] = ["eu_2012", "germany", "startups"];
/// The files of `eu_2012/`.
pub const EU_FILES: [&str; 2] = ["nuts234_2012.csv", "nuts234.geojson"];
/// The columns of `eu_2012/` in which a blank is read as 0.
pub const RESEARCH: [&str; 6] = ["RD_B", "RD_G", "RD_U", "Pers_B", "Pers_G", "Pers_U"];
/// The files of `germany/`: the panel, the map, the borders and the commuting.
pub const GERMAN_FILES: [&str; 4] =
    ["panel_regions361.csv", "regions361.geojson", "contiguity_regions361.csv", "commuting_regions361.csv"];

/// The paths of some files in a subfolder, with their hash.
fn files<const N: usize>(data: &Path, folder: &str, names: [&str; N]) -> Result<Option<([PathBuf; N], String)>> {
    if !data.join(folder).is_dir() {
        return Ok(None);
    }
    let paths = names.map(|name| data.join(folder).join(name));
    let hash = hash(paths.iter().map(|path| read_bytes(path)).collect::<Result<Vec<_>, _>>()?);
    Ok(Some((paths, hash)))
}

pub(crate) fn read(path: &Path) -> Result<Table> {
    Ok(spillovers_files::read_table(path, &ReadOptions::default())?)
}

/// The name of the column that is 1 where a research figure was blank.
pub fn was_blank(column: &str) -> String {
    format!("{column} was blank")
}

/// The counts paper's regions. Blank research figures are read as 0, as the paper's minima suggest; a region that lacks
/// anything else is dropped and counted in the label.
pub fn eu_2012(data: &Path) -> Result<Option<Areas>> {
    let Some(([values, map], hash)) = files(data, FOLDERS[0], EU_FILES)? else { return Ok(None) };
    let mut table = read(&values)?;
    for name in RESEARCH {
        let filled: Vec<_> =
            table.numbers(name)?.into_iter().map(|value| if value.is_nan() { 0.0 } else { value }).collect();
        let blanks: Vec<_> = table.numbers(name)?.into_iter().map(|value| f64::from(value.is_nan())).collect();
        table = table.with_numbers(name, &filled).with_numbers(&was_blank(name), &blanks);
    }
    let needed: Vec<_> = ["Pat", "Educ", "Pop", "GDP"].into_iter().chain(table.has("Mort").then_some("Mort")).collect();
    let complete = table.complete_rows(&needed)?;
    let mut label = if table.has("Mort") {
        "Rebuilt sample of European regions, with Mort."
    } else {
        "Rebuilt sample of European regions, without Mort (tuberculosis deaths)."
    }
    .to_string();
    if complete.len() < table.len() {
        label += &format!(" {} regions with missing values are dropped.", table.len() - complete.len());
    }
    let table = table.select(&complete);
    let ids = table.ids("NUTS_ID")?.to_vec();
    let shapes = shapes_of(&ids, &Layer::read(&map, &ReadOptions::default())?, "NUTS_ID")?;
    Ok(Some(Areas { table, ids, shapes, origin: Origin::Outside { hash, label, recorded: false } }))
}

/// The VAR paper's regions.
#[derive(Debug, Clone)]
pub struct Germany {
    /// The levels by `region` and `year`, with the map.
    pub areas: Areas,
    /// Which regions share a border, in the order of the map.
    pub contiguity: Weights,
    /// The columns `home`, `work`, `commuters` and `oneway_min`.
    pub commuting: Table,
}

/// The VAR paper's panel.
pub fn germany(data: &Path) -> Result<Option<Germany>> {
    let Some(([values, map, borders, flows], hash)) = files(data, FOLDERS[1], GERMAN_FILES)? else { return Ok(None) };
    let table = read(&values)?;
    let ids = PanelIndex::new(&table, "region", "year")?.units;
    let shapes = shapes_of(&ids, &Layer::read(&map, &ReadOptions::default())?, "region")?;
    let label = "Rebuilt panel of German regions, with gaps filled. It lacks investment after 2015 and in suppressed cells, and degree holders by workplace and before 2002; employment and migration are derived from rates.";
    let contiguity =
        spillovers_files::read_weights(borders, &ReadOptions::default(), Default::default())?.align(&ids)?;
    let areas = Areas { table, ids, shapes, origin: Origin::Outside { hash, label: label.into(), recorded: false } };
    Ok(Some(Germany { areas, contiguity, commuting: read(&flows)? }))
}

/// A licence holder's `startups/startups.csv`, with the columns [`twin::COLUMNS`](crate::twin::COLUMNS).
pub fn startups(data: &Path) -> Result<Option<(Table, Origin)>> {
    let Some(([path], hash)) = files(data, FOLDERS[2], ["startups.csv"])? else { return Ok(None) };
    let table = read(&path)?;
    let synthetic = table.text("firm")?.iter().any(|id| id.starts_with("synthetic-"));
    let origin = if synthetic {
        crate::twin::origin()
    } else {
        Origin::Outside { hash, label: "A licence holder's panel of start-ups.".into(), recorded: false }
    };
    Ok(Some((table, origin)))
}
