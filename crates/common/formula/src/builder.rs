//! A [`Table`] that grows row by row.

use crate::contents::Contents;
use crate::number::{Decimal, Evidence};
use crate::table::{Column, Row};
use crate::{Table, Texts};
use rayon::prelude::*;
use std::sync::Arc;

struct Growing {
    name: String,
    /// `None` if the column is not wanted. Its numbers still show the file's decimal mark.
    cells: Option<Texts>,
    evidence: Evidence,
    is_blank: bool,
}

/// A table that is being read.
pub struct Builder {
    columns: Vec<Growing>,
    /// Each row's line.
    lines: Vec<usize>,
}

impl Builder {
    /// It keeps the `wanted` columns, in any letter case, or else all.
    pub fn new(header: Vec<String>, wanted: Option<&[String]>) -> Self {
        let column = |name: String| {
            let lower = name.to_lowercase();
            let is_wanted = wanted.is_none_or(|wanted| wanted.iter().any(|other| other.to_lowercase() == lower));
            Growing { name, cells: is_wanted.then(Texts::default), evidence: Evidence::default(), is_blank: true }
        };
        Self { columns: header.into_iter().map(column).collect(), lines: Vec::new() }
    }

    /// Adds a row. Cells that it lacks are blank.
    pub fn push<'a>(&mut self, line: usize, mut cells: impl Iterator<Item = &'a str>) {
        self.lines.push(line);
        for column in &mut self.columns {
            let cell = cells.next().unwrap_or_default();
            column.is_blank &= cell.is_empty();
            match &mut column.cells {
                Some(cells) => cells.push(cell),
                None => column.evidence.weigh(cell),
            }
        }
    }

    /// The same columns without rows, for another part of the file.
    #[must_use]
    pub fn emptied(&self) -> Self {
        let emptied = |column: &Growing| Growing {
            name: String::new(),
            cells: column.cells.as_ref().map(|_| Texts::default()),
            evidence: Evidence::default(),
            is_blank: true,
        };
        Self { columns: self.columns.iter().map(emptied).collect(), lines: Vec::new() }
    }

    /// Adds the rows of some parts that were [`emptied`](Self::emptied) from it, and makes room for so many `further` parts.
    pub fn append(&mut self, parts: Vec<Self>, further: usize) {
        let mut by_column = Vec::from_iter(self.columns.iter().map(|_| Vec::new()));
        for part in parts {
            self.lines.extend(part.lines);
            by_column.iter_mut().zip(part.columns).for_each(|(all, one)| all.push(one));
        }
        self.columns.par_iter_mut().zip(by_column).for_each(|(column, parts)| {
            for part in &parts {
                column.is_blank &= part.is_blank;
                column.evidence = column.evidence.and(part.evidence);
            }
            if let Some(cells) = &mut column.cells {
                cells.append(parts.into_iter().filter_map(|part| part.cells).collect(), further);
            }
        });
    }

    /// Whether it has no row yet.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Adds some rows.
    #[must_use]
    pub fn with_rows(mut self, rows: Vec<Row>) -> Self {
        for row in rows {
            self.push(row.line, row.cells());
        }
        self
    }

    /// `comma_separated` says that a point is a decimal point unless a cell proves otherwise.
    pub fn finish(mut self, name: &str, decimal: Option<Decimal>, comma_separated: bool) -> Table {
        self.columns.retain(|column| !(column.name.is_empty() && column.is_blank));
        self.columns.par_iter_mut().for_each(|column| {
            if let Some(cells) = &column.cells {
                column.evidence = Evidence::of_column(cells);
            }
        });
        // One cell settles its own column, but it takes two to settle another.
        let file = self.columns.iter().fold(Evidence::default(), |all, column| all.and(column.evidence));
        let mut guessed = Vec::new();
        let column = |Growing { name, cells, evidence: own, .. }| {
            let is_plain = comma_separated && file.commas < 2 && !own.has_comma;
            let is_mixed = own.points > 0 && own.commas > 0;
            let shown = own.verdict(1).or(file.verdict(2)).or((is_plain || is_mixed).then_some(Decimal::Point));
            if decimal.is_none()
                && shown.is_some()
                && cells.is_some()
                && own.is_open
                && !is_plain
                && own.points + own.commas == 0
            {
                guessed.push(format!("`{name}`"));
            }
            Column {
                name,
                cells: cells.map(|cells| Arc::new(Contents::of_texts(cells))),
                decimal: decimal.or(shown),
                levels: None,
            }
        };
        let table =
            Table::new(name, self.columns.into_iter().map(column).collect(), self.lines.into_iter().zip(1..).collect());
        let [taken, other] =
            if file.verdict(2) == Some(Decimal::Comma) { ["comma", "point"] } else { ["point", "comma"] };
        let note = format!(
            "the marks in {} could be decimal or separate thousands; they were read as the other columns' are, with a decimal {taken}, and --decimal {other} reads them otherwise",
            spillovers_numerics::name_some(&guessed)
        );
        table.noting(Vec::from_iter((!guessed.is_empty()).then_some(note)))
    }
}

impl Table {
    /// See [`Builder::finish`].
    pub fn assemble(
        name: &str,
        header: Vec<String>,
        rows: Vec<Row>,
        decimal: Option<Decimal>,
        comma_separated: bool,
    ) -> Self {
        Builder::new(header, None).with_rows(rows).finish(name, decimal, comma_separated)
    }
}
