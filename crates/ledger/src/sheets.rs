//! The ledger as tables.

use crate::judge::DIGITS;
use crate::printed::{main_cell, records, rounding};
use crate::{Basis, Computed, Entry, Ledger, Paper, Section, Verdict};
use spillovers_data::published;
use spillovers_numerics::distribution::{stars, two_sided_p};
use spillovers_numerics::summary::percent;
use spillovers_table::{Origin, Sheet, fixed, significant};

/// The columns of `ledger.csv` and of each table's part of it.
pub const COLUMNS: [&str; 9] =
    ["paper", "table", "cell", "published", "reproduced", "tolerance", "basis", "verdict", "cause"];

/// Reads the rebuilt values back from the ledger's own sheets, for a build that lacks the sample.
pub fn recorded(sheets: &[Sheet]) -> Vec<Computed> {
    let rows = sheets.iter().filter(|sheet| sheet.header == COLUMNS).flat_map(|sheet| &sheet.rows);
    rows.filter(|row| row[6] == Basis::Rebuilt.name())
        .filter_map(|row| Some(Computed::rebuilt(&row[1], &row[2], row[4].parse().ok()?)))
        .collect()
}

impl Entry {
    fn reproduced_text(&self) -> String {
        match self.basis {
            // Two digits more than the print.
            Basis::Simulation => {
                fixed(self.reproduced, (2.0 - (2.0 * rounding(&self.published)).log10().round()) as usize)
            }
            _ if self.reproduced.fract() == 0.0 => fixed(self.reproduced, 0),
            _ if self.cell.ends_with("/stars") => fixed(self.reproduced, 1),
            Basis::Arithmetic => {
                let digits = self
                    .published
                    .trim_start_matches(['-', '0', '.'])
                    .chars()
                    .take_while(|&c| c != 'e')
                    .filter(char::is_ascii_digit);
                significant(self.reproduced, (digits.count() + 1).max(4))
            }
            _ => significant(self.reproduced, DIGITS),
        }
    }
}

fn distinct<'a>(keys: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = std::collections::HashSet::new();
    keys.filter(|key| seen.insert(*key)).collect()
}

impl Ledger {
    fn sheet(&self, name: &str, title: &str, header: &[&str]) -> Sheet {
        Sheet { origin: self.sample.clone(), ..Sheet::new(format!("{}_{name}", self.paper.name()), title, header) }
    }

    fn tables(&self) -> Vec<&str> {
        let mut tables = distinct(self.entries.iter().map(|entry| &*entry.table));
        tables.sort_by_key(|table| (table.chars().next().filter(char::is_ascii_alphabetic), table.len(), *table));
        tables
    }

    fn table_sheet(&self, table: &str) -> Sheet {
        let title = if table == "text" { "Figures in the running text".into() } else { format!("Table {table}") };
        let mut sheet = self.sheet(&format!("ledger_{table}"), &format!("{title}: published and reproduced"), &COLUMNS);
        for entry in self.entries.iter().filter(|entry| entry.table == table) {
            let values = [
                entry.reproduced_text(),
                significant(entry.tolerance, 4),
                entry.basis.name().into(),
                entry.verdict.name().into(),
                entry.cause.into(),
            ];
            sheet.push(&[&self.paper.name(), &table, &entry.cell, &entry.published], values);
            if entry.basis == Basis::Simulation {
                sheet.origin = Origin::Plain;
            }
        }
        // The print sets these estimators' blocks side by side; here one follows another.
        if self.paper == Paper::Counts && table.starts_with('A') {
            sheet.rows.sort_by_key(|row| row[2].rsplit_once('/').map(|(name, _)| name.to_string()));
        }
        sheet
    }

    fn verdicts(&self) -> Sheet {
        let mut sheet =
            self.sheet("verdicts", "Verdicts by table", &["table", "figures", "agrees", "differs", "unchecked"]);
        for table in self.tables().into_iter().chain(["all"]) {
            let entries: Vec<_> = self.entries.iter().filter(|entry| table == "all" || entry.table == table).collect();
            sheet.push(
                &[&table, &entries.len()],
                Verdict::ALL.map(|verdict| entries.iter().filter(|entry| entry.verdict == verdict).count().to_string()),
            );
        }
        sheet
    }

    fn experiments(&self) -> Sheet {
        let header = [
            "cause",
            "cells it speaks about",
            "agree as written",
            "agree under it",
            "supported",
            "differences it explains",
        ];
        let mut sheet = Sheet {
            origin: Origin::Plain,
            ..self.sheet(
                "experiments",
                &format!("How each hypothesis about the {} paper fares", self.paper.name()),
                &header,
            )
        };
        for trial in &self.trials {
            let explained = self.entries.iter().filter(|entry| entry.cause == trial.cause).count();
            let supported = if trial.is_supported() { "yes" } else { "no" };
            sheet.push(
                &[&trial.cause, &trial.cells, &trial.agree_as_written, &trial.agree_under_it, &supported, &explained],
                [],
            );
        }
        sheet
    }

    /// The paper's main file with our values and verdicts added.
    fn main_sheet(&self) -> Sheet {
        let (source, simulated) = (published(self.paper.main_file()), self.paper != Paper::Var);
        let header: Vec<_> = source
            .header()
            .into_iter()
            .chain(["reproduced", "verdict"])
            .chain(simulated.then_some("mc_error"))
            .collect();
        let origin = if simulated { Origin::Plain } else { self.sample.clone() };
        let mut sheet = Sheet {
            origin,
            ..Sheet::new(self.paper.main_file(), "The published file, with our values and verdicts", &header)
        };
        for row in records(&source) {
            let entry =
                self.entry(row["table"], &main_cell(self.paper, &row)).expect("every printed figure has an entry");
            let ours = [entry.reproduced_text(), entry.verdict.name().into()]
                .into_iter()
                .chain(simulated.then(|| significant(entry.mc_error, 2)));
            sheet.push(&[], source.header().iter().map(|name| row[name].to_string()).chain(ours));
        }
        sheet
    }

    /// How near the VAR's coefficients come as a whole.
    fn var_agreement(&self) -> Sheet {
        let coefficients: Vec<_> = self
            .entries
            .iter()
            .filter(|entry| {
                entry.cell.contains("/ring ") && entry.cell.ends_with("/estimate") && entry.basis == Basis::Rebuilt
            })
            .collect();
        let printed = |entry: &Entry| entry.published.parse().unwrap_or(f64::NAN);
        let strong =
            coefficients.iter().filter(|entry| stars(two_sided_p(printed(entry) / (entry.tolerance / 2.0))) == 3);
        let mut sheet =
            self.sheet("agreement", "Tables A5 to A7 as a whole", &["measure", "coefficients", "of", "percent"]);
        for (measure, flags) in [
            (
                "printed sign where significant at 1 %",
                strong.map(|entry| entry.reproduced * printed(entry) > 0.0).collect::<Vec<_>>(),
            ),
            (
                "within two printed standard errors",
                coefficients.iter().map(|entry| entry.verdict == Verdict::Agrees).collect(),
            ),
        ] {
            sheet.push(
                &[&measure, &flags.iter().filter(|&&flag| flag).count(), &flags.len()],
                [fixed(percent(flags), 1)],
            );
        }
        sheet
    }

    /// Sets what the VAR paper states in words beside `peaks`, the sheet of our responses' signs and significance.
    pub fn var_findings(&self, peaks: &Sheet) -> Sheet {
        let header = ["figure", "shock", "response", "ring", "stated", "found", "holds"];
        let mut sheet = self.sheet("findings", "What section 4 states in words, against the rebuilt panel", &header);
        for row in records(&published("var_findings")) {
            let found =
                |column| peaks.cell(&[row["impulse"], row["response"], row["ring"]], column).unwrap_or_default();
            let words = |sign: &str, significant: &str| {
                format!(
                    "{sign}{}{}",
                    if sign.is_empty() { "" } else { ", " },
                    if significant == "yes" { "significant" } else { "not significant" }
                )
            };
            let holds = found("significant") == row["significant"] && [found("sign"), ""].contains(&row["sign"]);
            let values = [
                words(row["sign"], row["significant"]),
                words(found("sign"), found("significant")),
                if holds { "yes" } else { "no" }.into(),
            ];
            sheet.push(&[&row["figure"], &row["impulse"], &row["response"], &row["ring"]], values);
        }
        sheet
    }

    /// One sheet for each printed table, the summaries, and the plots of published against reproduced.
    pub fn section(&self) -> Section {
        let mut section = Section::new(env!("CARGO_PKG_NAME"));
        section.sheets = self.tables().into_iter().map(|table| self.table_sheet(table)).collect();
        section.sheets.extend([
            self.verdicts(),
            self.main_sheet(),
            if self.paper == Paper::Var { self.var_agreement() } else { self.experiments() },
        ]);
        section.figures = self.plots();
        section
    }
}
