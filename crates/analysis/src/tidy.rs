//! Statistics offices' exports, joined into one panel.

use crate::{Error, Reading, Warnings};
use spillovers_table::{PanelIndex, Sheet};
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

/// The columns that every tidy panel starts with.
const KEYS: [&str; 3] = ["id", "year", "name"];

fn join(
    files: &[PathBuf],
    id_length: Option<usize>,
    reading: &Reading,
    warnings: &mut Warnings,
) -> anyhow::Result<Sheet> {
    let mut sheet = Sheet::new("", "", &KEYS);
    let mut rows = BTreeMap::<_, Vec<String>>::new();
    let mut left_out = HashSet::new();
    for path in files {
        let table = reading.table(path, warnings)?;
        PanelIndex::new(&table, "id", "year")?;
        let first = sheet.header.len();
        let names = table.text("name").ok();
        let mut values = Vec::new();
        for column in table.header().into_iter().filter(|column| !KEYS.contains(column)) {
            values.push(table.numbers(column)?);
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            sheet.header.push(if sheet.position(column).is_some() {
                format!("{stem} {column}")
            } else {
                column.into()
            });
        }
        for (row, (id, year)) in table.text("id")?.iter().zip(table.text("year")?).enumerate() {
            if id_length.is_some_and(|length| id.chars().count() != length) {
                left_out.insert(id.clone());
                continue;
            }
            let name = names.map_or(String::new(), |names| names[row].clone());
            let cells = rows.entry((id.clone(), year.clone())).or_insert_with(|| vec![id.clone(), year.clone(), name]);
            cells.resize(first, String::new());
            cells.extend(
                values.iter().map(|column| if column[row].is_nan() { String::new() } else { column[row].to_string() }),
            );
        }
    }
    if !left_out.is_empty() {
        warnings.add("ids-dropped", format!("left out {} ids of another length", left_out.len()));
    }
    for cells in rows.into_values() {
        sheet.push(&[], cells);
    }
    Ok(sheet)
}

/// Joins exports into one row for each `id` and `year`. With `id_length`, only ids of that many characters are kept.
pub fn tidy(files: &[PathBuf], id_length: Option<usize>, reading: &Reading) -> crate::Result<(Sheet, Warnings)> {
    Error::catch(|warnings| Ok((join(files, id_length, reading, warnings)?, warnings.clone())))
}
