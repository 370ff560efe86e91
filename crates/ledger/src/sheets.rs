//! The ledger as tables.

use crate::judge::DIGITS;
use crate::printed::{main_cell, records, rounding};
use crate::{Basis, Computed, Entry, Evidence, Ledger, Paper, Role, Section, Verdict};
use spillovers_data::published;
use spillovers_report::{Origin, Sheet, fixed, significant};

/// The columns of `ledger.csv` and of each table's part of it.
pub const COLUMNS: [&str; 13] = [
    "paper",
    "table",
    "cell",
    "published",
    "reproduced",
    "tolerance",
    "basis",
    "verdict",
    "cause",
    "evidence",
    "as_written",
    "context",
    "reading",
];

/// Reads the rebuilt values back from the ledger's own sheets, for a build that lacks the sample.
pub fn recorded(sheets: &[Sheet]) -> Vec<Computed> {
    let rows = sheets.iter().filter(|sheet| sheet.header == COLUMNS).flat_map(|sheet| &sheet.rows);
    rows.filter(|row| row[6] == Basis::Rebuilt.name())
        .filter_map(|row| Some(Computed::rebuilt(&row[1], &row[2], row[4].parse().ok()?)))
        .collect()
}

impl Entry {
    fn evidence_text(&self) -> String {
        self.evidence.map_or("", Evidence::name).into()
    }

    fn as_written_text(&self) -> String {
        self.as_written.map_or("", Verdict::name).into()
    }

    fn reproduced_text(&self) -> String {
        match self.basis {
            // Two digits more than the print.
            Basis::Simulation => {
                fixed(self.reproduced, (2.0 - (2.0 * rounding(&self.published)).log10().round()) as usize)
            }
            _ if self.reproduced.fract() == 0.0 => fixed(self.reproduced, 0),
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
    pub(crate) fn sheet(&self, name: &str, title: &str, header: &[&str]) -> Sheet {
        Sheet { origin: self.sample.clone(), ..Sheet::new(format!("{}_{name}", self.paper.name()), title, header) }
    }

    fn tables(&self) -> Vec<&str> {
        let mut tables = distinct(self.entries.iter().map(|entry| &*entry.table));
        tables.sort_by_key(|table| (table.chars().next().filter(char::is_ascii_alphabetic), table.len(), *table));
        tables
    }

    /// What a printed table holds.
    fn subject(&self, table: &str) -> String {
        let tables = published("tables");
        let row = records(&tables).into_iter().find(|row| row["paper"] == self.paper.name() && row["table"] == table);
        row.map_or("", |row| row["holds"]).into()
    }

    fn table_sheet(&self, table: &str) -> Sheet {
        let place = if table == "text" { "The running text".into() } else { format!("Table {table}") };
        let mut sheet = self.sheet(&format!("ledger_{table}"), &format!("{place}: {}", self.subject(table)), &COLUMNS);
        for entry in self.entries.iter().filter(|entry| entry.table == table) {
            let values = [
                entry.reproduced_text(),
                significant(entry.tolerance, 4),
                entry.basis.name().into(),
                entry.verdict.name().into(),
                entry.cause.into(),
                entry.evidence_text(),
                entry.as_written_text(),
                entry.context.into(),
                entry.reading.into(),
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
        let header = [
            &["table", "figures"][..],
            &Verdict::ALL.map(Verdict::name),
            &Evidence::ALL.map(Evidence::name),
            &["holds"],
        ];
        let mut sheet = self.sheet("verdicts", "Verdicts by table", &header.concat());
        for table in self.tables().into_iter().chain(["all"]) {
            let entries: Vec<_> = self.entries.iter().filter(|entry| table == "all" || entry.table == table).collect();
            let verdicts = Verdict::ALL.map(|kind| entries.iter().filter(|entry| entry.verdict == kind).count());
            let evidence =
                Evidence::ALL.map(|kind| entries.iter().filter(|entry| entry.evidence == Some(kind)).count());
            let counts = verdicts.into_iter().chain(evidence).map(|count| count.to_string());
            sheet.push(&[&table, &entries.len()], counts.chain([self.subject(table)]));
        }
        sheet
    }

    /// One row for each hypothesis. The counts of runs decide whether it is supported.
    fn experiments(&self) -> Sheet {
        let header = [
            "cause",
            "cells it speaks about",
            "agree as written",
            "agree under it",
            "supported",
            "differences it explains",
            "runs that differ",
            "runs rescued",
            "by the best placebo",
        ];
        let title = format!("How each hypothesis about the {} paper fares", self.paper.name());
        let mut sheet = Sheet { origin: Origin::Plain, ..self.sheet("experiments", &title, &header) };
        for trial in &self.trials {
            let supported = if trial.passes() { "yes" } else { "no" };
            let explained = self.entries.iter().filter(|entry| entry.cause == trial.cause).count();
            sheet.push(
                &[&trial.cause, &trial.cells, &trial.cells_agreeing, &trial.cells_agreeing_under_it, &supported],
                [explained, trial.runs, trial.rescued, trial.best_placebo().unwrap_or(0)]
                    .map(|count| count.to_string()),
            );
        }
        sheet
    }

    fn placebos(&self) -> Sheet {
        let header = ["hypothesis", "rerun", "role", "runs rescued", "of"];
        let title = "The differing runs that each hypothesis, and each of its rivals, brings wholly within tolerance";
        let mut sheet = Sheet { origin: Origin::Plain, ..self.sheet("placebos", title, &header) };
        for trial in &self.trials {
            sheet.push(&[&trial.cause, &"the hypothesis", &"", &trial.rescued, &trial.runs], []);
            for rival in &trial.rivals {
                let role = match rival.role {
                    Role::Placebo => "placebo",
                    Role::Variant => "variant",
                };
                sheet.push(&[&trial.cause, &rival.change, &role, &rival.rescued, &trial.runs], []);
            }
        }
        sheet
    }

    /// The frontier paper's stars that fail under either kind of p-value.
    fn disputed_stars(&self) -> Sheet {
        let header = ["table", "row", "estimate", "std_error", "stars", "by the density", "by the tail"];
        let title = "The stars that do not follow from the tail probability, or not from the density";
        let mut sheet = Sheet { origin: Origin::Plain, ..self.sheet("stars", title, &header) };
        for entry in &self.entries {
            let Some(row) = entry.cell.strip_suffix("/stars") else { continue };
            if entry.verdict == Verdict::Differs || entry.as_written == Some(Verdict::Differs) {
                let printed = ["estimate", "std_error", "stars"].map(|column| {
                    self.entry(&entry.table, &format!("{row}/{column}"))
                        .map_or(String::new(), |at| at.published.clone())
                });
                let verdicts = [entry.verdict.name().into(), entry.as_written_text()];
                sheet.push(&[&entry.table, &row], printed.into_iter().chain(verdicts));
            }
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
            .chain(["evidence", "as_written", "reading"])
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
                .chain(simulated.then(|| significant(entry.mc_error, 2)))
                .chain([entry.evidence_text(), entry.as_written_text(), entry.reading.into()]);
            sheet.push(&[], source.header().iter().map(|name| row[name].to_string()).chain(ours));
        }
        sheet
    }

    /// One sheet for each printed table, the summaries, the conclusions and their figures. `sections` are those that the
    /// ledger was made from.
    pub fn section(&self, sections: &[Section]) -> Section {
        let sheets: Vec<_> = sections.iter().flat_map(|section| &section.sheets).collect();
        let find = |name: &str| sheets.iter().copied().find(|sheet| sheet.name == format!("var_germany_{name}"));
        let peaks = find("peaks");
        let mut section = Section::new(env!("CARGO_PKG_NAME"));
        section.sheets = self.tables().into_iter().map(|table| self.table_sheet(table)).collect();
        section.sheets.extend([self.verdicts(), self.main_sheet()]);
        match self.paper {
            Paper::Counts => section.sheets.extend([self.experiments(), self.placebos()]),
            Paper::Frontier => section.sheets.extend([self.experiments(), self.disputed_stars()]),
            Paper::Var => section.sheets.push(self.var_agreement()),
        }
        if let Some(peaks) = peaks {
            let others = [("with errors by period", "period_peaks"), ("and corrected for bias", "corrected_peaks")];
            let others: Vec<_> = others.into_iter().filter_map(|(column, name)| Some((column, find(name)?))).collect();
            section.sheets.extend(self.var_findings(peaks, &others));
        }
        // Its name marks it as a result on the sample, which a build without the sample reads back.
        let leads: Vec<_> = sections.iter().flat_map(|section| section.leads.clone()).collect();
        if !leads.is_empty() {
            section
                .sheets
                .push(self.leads(if self.paper == Paper::Var { "germany_leads" } else { "eu_leads" }, &leads));
        }
        section.figures = self.plots();
        self.conclude(&sheets, &mut section);
        section
    }
}
