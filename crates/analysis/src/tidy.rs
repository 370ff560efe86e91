//! Statistics offices' exports, joined into one panel.

use crate::{Error, Reading, Warnings};
use spillovers_formula::PanelIndex;
use spillovers_report::Sheet;
use spillovers_weights::match_ids;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;

/// The columns that every tidy panel starts with.
const KEYS: [&str; 3] = ["id", "year", "name"];

/// The options of [`tidy`].
#[derive(Debug, Clone, Default, PartialEq, Eq, clap::Args)]
#[non_exhaustive]
pub struct TidyOptions {
    /// Keep only the ids of this many characters, such as 5 for German counties
    #[arg(long, value_name = "N")]
    pub id_length: Option<usize>,
    /// The column of regions, or several to be joined, if it is not found
    #[arg(long, value_name = "COL[,COL]")]
    pub id: Option<String>,
    /// The column of periods, if it is not found
    #[arg(long, value_name = "COLUMN")]
    pub time: Option<String>,
}

/// Berlin and Hamburg are states, counties and municipalities at once, and GENESIS lists them as states alone. This is the id
/// that such a row takes at a finer level.
fn city_state(id: &str, name: &str, length: usize) -> Option<String> {
    let is_city = (id == "02" && name.starts_with("Hamburg")) || (id == "11" && name.starts_with("Berlin"));
    (is_city && [3, 5, 8, 12].contains(&length)).then(|| format!("{id:0<length$}"))
}

fn join(files: &[PathBuf], options: &TidyOptions, reading: &Reading, warnings: &mut Warnings) -> anyhow::Result<Sheet> {
    let mut sheet = Sheet::new("", "", &KEYS);
    let mut rows = BTreeMap::<_, Vec<String>>::new();
    let mut left_out = HashSet::new();
    let mut renamed = std::collections::BTreeSet::new();
    for path in files {
        let table = reading.table(path, warnings)?;
        // Among several files, the names hold for those that have such columns.
        let if_present = |names: &'_ Option<String>| {
            names.clone().filter(|names| files.len() == 1 || names.split(',').all(|name| table.has(name.trim())))
        };
        let (id, time) = (if_present(&options.id), if_present(&options.time));
        let table = spillovers_files::tidied(table, id.as_deref(), time.as_deref())?;
        let table = table.with_ids("id", Some("year"))?;
        for note in table.notes() {
            warnings.add("file-read", note);
        }
        PanelIndex::new(&table, "id", "year")?;
        // An id takes the spelling that an earlier file gave it, with or without leading zeros.
        let (own, earlier) = (
            table.cells("id")?.distinct(),
            Vec::from_iter(rows.keys().map(|(id, _): &(String, String)| id.clone()).collect::<HashSet<_>>()),
        );
        let spelled: HashMap<_, _> =
            own.iter().zip(match_ids(&own, &earlier)).map(|(id, at)| (id, at.map_or(id, |at| &earlier[at]))).collect();
        if let Some(id) = own.iter().find(|id| spelled[id] != *id) {
            warnings.add(
                "id-spellings",
                format!("{}: ids were matched as numbers, so `{id}` is `{}`", table.name(), spelled[id]),
            );
        }
        let first = sheet.header.len();
        let names = table.text("name").ok();
        let mut values = Vec::new();
        for column in table.header().into_iter().filter(|column| !KEYS.contains(column)) {
            values.push(spillovers_files::plainly(&table, column)?);
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            sheet.header.push(if sheet.position(column).is_some() {
                format!("{stem} {column}")
            } else {
                column.into()
            });
        }
        for (row, (id, year)) in table.text("id")?.iter().zip(table.text("year")?).enumerate() {
            let id = spelled[id];
            let name = names.map_or(String::new(), |names| names[row].clone());
            let finer = options.id_length.and_then(|length| city_state(id, &name, length));
            let finer = finer.filter(|finer| table.text("id").is_ok_and(|ids| !ids.contains(finer)));
            if let Some(finer) = &finer {
                renamed.insert(format!("{name} as {finer}"));
            }
            let id = finer.as_ref().unwrap_or(id);
            if options.id_length.is_some_and(|length| id.chars().count() != length) {
                left_out.insert(id.clone());
                continue;
            }
            let cells = rows.entry((id.clone(), year.clone())).or_insert_with(|| vec![id.clone(), year.clone(), name]);
            cells.resize(first, String::new());
            cells.extend(
                values
                    .iter()
                    .map(|column| column[row].parse().map_or(column[row].clone(), |number: f64| number.to_string())),
            );
        }
    }
    if !renamed.is_empty() {
        warnings.add("city-states", format!("kept {}", spillovers_numerics::name_some(renamed)));
    }
    if !left_out.is_empty() {
        warnings.add("ids-dropped", format!("left out {} ids of another length", left_out.len()));
    }
    for cells in rows.into_values() {
        sheet.push(&[], cells);
    }
    Ok(sheet)
}

/// Joins exports into one row for each `id` and `year`.
pub fn tidy(files: &[PathBuf], options: &TidyOptions, reading: &Reading) -> crate::Result<(Sheet, Warnings)> {
    Error::catch(|warnings| Ok((join(files, options, reading, warnings)?, warnings.clone())))
}
