//! A reviewer's check: the printed tables rerun, and set against their snapshots on one screen.

use crate::{Paper, Part, Run, compute};
use anyhow::Result;
use spillovers_ledger::COLUMNS;
use spillovers_report::{Origin, Sheet};
use std::path::Path;

/// The most cells that are listed.
const MOST_LISTED: usize = 40;

/// What a rerun found.
#[derive(Debug, Clone)]
pub struct Verification {
    /// For each printed table, its verdicts and whether it matches its snapshot.
    pub tables: Sheet,
    /// Each cell that differs from its snapshot.
    pub moved: Sheet,
}

fn field<'a>(row: &'a [String], column: &str) -> &'a str {
    COLUMNS.iter().position(|name| *name == column).map_or("", |position| &row[position])
}

impl Verification {
    /// Compares the ledger's tables among `sheets` with those among `locked`.
    fn new(sheets: &[Sheet], locked: &[Sheet]) -> Self {
        let header = ["paper", "table", "reproduced", "weak", "consistent", "differs", "unchecked", "snapshot"];
        let mut tables = Sheet::new("verified", "The printed tables", &header);
        let mut moved =
            Sheet::new("moved", "Cells that moved", &["paper", "table", "cell", "printed", "locked", "new"]);
        for sheet in sheets.iter().filter(|sheet| sheet.header == COLUMNS) {
            let (old, before) = (locked.iter().find(|old| old.name == sheet.name), moved.rows.len());
            let is_comparable = spillovers_snapshots::moved(sheet, locked).is_some();
            for row in sheet.rows.iter().filter(|_| is_comparable) {
                let was = old.and_then(|old| old.rows.iter().find(|old| field(old, "cell") == field(row, "cell")));
                if was != Some(row) {
                    let shown = |row: &Vec<String>| format!("{} ({})", field(row, "reproduced"), field(row, "verdict"));
                    let values = [was.map_or("none".into(), shown), shown(row)];
                    moved.push(&[&row[0], &row[1], &row[2], &field(row, "published")], values);
                }
            }
            let status = match moved.rows.len() - before {
                _ if !is_comparable => "not compared: other input files".into(),
                0 if old.is_some_and(|old| old.rows.len() != sheet.rows.len()) => {
                    moved.push(&[&sheet.rows[0][0], &sheet.rows[0][1], &"some cells are gone"], []);
                    "MOVED".into()
                }
                0 if matches!(sheet.origin, Origin::Outside { recorded: true, .. }) => {
                    "matches; read from records".into()
                }
                0 => "matches".into(),
                count => format!("{count} MOVED"),
            };
            let count = |grade: &&str| {
                sheet.rows.iter().filter(|row| [field(row, "evidence"), field(row, "verdict")].contains(grade)).count()
            };
            tables.push(
                &[&sheet.rows[0][0], &sheet.rows[0][1]],
                header[2..7].iter().map(|grade| count(grade).to_string()).chain([status]),
            );
        }
        Self { tables, moved }
    }

    /// Both tables, as a terminal shows them.
    pub fn to_text(&self) -> String {
        let listed = Sheet { rows: self.moved.rows.iter().take(MOST_LISTED).cloned().collect(), ..self.moved.clone() };
        match self.moved.rows.len() {
            0 => format!("{}\nNo cell moved.\n", self.tables.to_text()),
            count => {
                format!("{}\n{}\n{count} cell(s) moved; {}.\n", self.tables.to_text(), listed.to_text(), crate::MEND)
            }
        }
    }
}

/// Reruns the three papers at the default seed. `data` is the folder of the samples that cannot ship.
pub fn verify(data: Option<&Path>) -> Result<Verification> {
    data.map(crate::check_data).transpose()?;
    let (run, mut sheets) = (Run { seed: spillovers_numerics::DEFAULT_SEED, quick: false }, Vec::new());
    for paper in Paper::ALL {
        sheets.extend(compute(Part::Ledger(paper), run, data)?.into_iter().flat_map(|section| section.sheets));
    }
    Ok(Verification::new(&sheets, &spillovers_snapshots::locked()))
}

#[cfg(test)]
mod tests {
    use super::Verification;

    #[test]
    fn a_moved_cell_is_shown_with_its_printed_locked_and_new_value() {
        let locked = spillovers_snapshots::locked();
        assert!(Verification::new(&locked, &locked).to_text().ends_with("No cell moved.\n"));
        let mut sheets = locked.clone();
        let row = &mut sheets.iter_mut().find(|sheet| sheet.name == "counts_ledger_A2").unwrap().rows[0];
        let (printed, was) = (row[3].clone(), std::mem::replace(&mut row[4], "0.777".into()));
        let found = Verification::new(&sheets, &locked);
        assert_eq!(found.tables.cell(&["counts", "A2"], "snapshot"), Some("1 MOVED"));
        let [row] = &found.moved.rows[..] else { panic!("{}", found.to_text()) };
        assert!(row[3] == printed && row[4].starts_with(&was) && row[5].starts_with("0.777"), "{row:?}");
    }
}
