use super::{Sheet, precise};
use serde::Serialize;

/// One column of a [`Frame`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "type", content = "values", rename_all = "lowercase")]
pub enum Cells {
    /// Names and labels.
    Text(Vec<String>),
    /// Numbers, with NaN where there is none.
    Numbers(Vec<f64>),
    /// Whole numbers.
    Counts(Vec<usize>),
}

impl Cells {
    fn len(&self) -> usize {
        match self {
            Self::Text(cells) => cells.len(),
            Self::Numbers(cells) => cells.len(),
            Self::Counts(cells) => cells.len(),
        }
    }

    fn spelled(&self, row: usize) -> String {
        match self {
            Self::Text(cells) => cells[row].clone(),
            Self::Numbers(cells) => precise(cells[row]),
            Self::Counts(cells) => cells[row].to_string(),
        }
    }
}

/// A table of results, held by typed columns of one length.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Frame {
    /// Its file name, without an extension.
    pub name: String,
    /// Its caption.
    pub title: String,
    /// The columns' names.
    pub header: Vec<String>,
    /// The columns.
    pub columns: Vec<Cells>,
}

impl Frame {
    /// A frame with no columns yet.
    pub fn new(name: impl Into<String>, title: impl Into<String>) -> Self {
        Self { name: name.into(), title: title.into(), header: Vec::new(), columns: Vec::new() }
    }

    fn with(mut self, name: impl Into<String>, cells: Cells) -> Self {
        self.header.push(name.into());
        self.columns.push(cells);
        self
    }

    /// Adds a column of text.
    #[must_use]
    pub fn text(self, name: impl Into<String>, cells: impl IntoIterator<Item = impl ToString>) -> Self {
        self.with(name, Cells::Text(cells.into_iter().map(|cell| cell.to_string()).collect()))
    }

    /// Adds a column of numbers.
    #[must_use]
    pub fn numbers(self, name: impl Into<String>, cells: impl IntoIterator<Item = f64>) -> Self {
        self.with(name, Cells::Numbers(cells.into_iter().collect()))
    }

    /// Adds a column of whole numbers.
    #[must_use]
    pub fn counts(self, name: impl Into<String>, cells: impl IntoIterator<Item = usize>) -> Self {
        self.with(name, Cells::Counts(cells.into_iter().collect()))
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&Cells> {
        Some(&self.columns[self.header.iter().position(|other| other == name)?])
    }

    fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        let count = self.columns.iter().map(Cells::len).min().unwrap_or(0);
        (0..count).map(|row| self.columns.iter().map(|column| column.spelled(row)).collect())
    }

    /// The same as text, with numbers to twelve digits.
    pub fn to_sheet(&self) -> Sheet {
        let mut sheet = Sheet::new(&self.name, &self.title, &self.header);
        sheet.rows = self.rows().collect();
        sheet
    }

    /// That sheet's CSV, without holding the sheet.
    pub fn to_csv(&self) -> String {
        super::render::csv([self.header.clone()].into_iter().chain(self.rows()), None)
    }
}
