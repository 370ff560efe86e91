use crate::contents::Contents;
use crate::number::{self, Decimal};
use crate::{Error, Result, Texts};
use rayon::prelude::*;
use spillovers_numerics::name_some;
use spillovers_numerics::threads::{LONG, by_rows};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub name: String,
    /// `None` if the column was not asked for when the file was read.
    pub cells: Option<Arc<Contents>>,
    /// `None` where neither the column, the file nor the user settles it.
    pub decimal: Option<Decimal>,
    /// For categories that come from a data frame, their order; empty for the usual one.
    pub levels: Option<Vec<String>>,
}

impl Column {
    fn of_values(name: String, values: Values) -> Self {
        let text = |cells: Vec<Option<String>>| cells.into_iter().map(Option::unwrap_or_default).collect::<Texts>();
        let (cells, levels) = match values {
            Values::Numbers(cells) => {
                let numbers: Vec<_> = cells.iter().map(|cell| cell.unwrap_or(f64::NAN)).collect();
                // As text, an infinite value is refused with its row if the column is used.
                if numbers.iter().any(|value| value.is_infinite()) {
                    (Contents::of_texts(Texts::of_numbers(&numbers)), None)
                } else {
                    (Contents::of_numbers(numbers, Texts::of_numbers), None)
                }
            }
            Values::Text(cells) => {
                let cells = text(cells);
                // The other doors send as text what JSON has no number for, and what is true or false.
                let is_infinite = cells.iter().any(|cell| cell.parse().is_ok_and(f64::is_infinite));
                let is_logical = cells.iter().all(|cell| cell.is_empty() || number::logical(cell).is_some());
                (Contents::of_texts(cells), (!is_infinite && !is_logical).then(Vec::new))
            }
            Values::Dates(cells) => {
                let cells: Texts = text(cells).iter().map(|cell| cell.trim_end_matches(" 00:00:00.000")).collect();
                match crate::types::days(&cells) {
                    Some(days) => (Contents::of_both(cells, days), None),
                    None => (Contents::of_texts(cells), None),
                }
            }
            Values::Categories { cells, levels } => (Contents::of_texts(text(cells)), Some(levels)),
            Values::Unused(_) => return Self { name, cells: None, decimal: None, levels: None },
        };
        Self { name, cells: Some(Arc::new(cells)), decimal: Some(Decimal::Point), levels }
    }

    /// A data frame says itself what is missing, so a category there may be named `NA`.
    #[inline]
    fn is_missing(&self, cell: &str) -> bool {
        if self.levels.is_some() { cell.is_empty() } else { number::is_missing(cell) }
    }
}

/// What a column holds, as a term of a formula.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Numbers,
    Logical,
    Categories,
}

/// A column of a data frame in memory. `None` is a missing value.
#[derive(Debug, Clone, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Values {
    /// Numbers.
    Numbers(Vec<Option<f64>>),
    /// Text. As a regressor it becomes dummies, even if it spells numbers.
    Text(Vec<Option<String>>),
    /// Dates such as 2015-07-31, perhaps with a time of day. As a regressor they count days.
    Dates(Vec<Option<String>>),
    /// Categories.
    Categories {
        /// Each row's category.
        cells: Vec<Option<String>>,
        /// All of them, the reference first.
        levels: Vec<String>,
    },
    /// So many rows of a column that is not needed, and is only named.
    Unused(usize),
}

/// Named columns of text, which remember the file and line that each row came from.
#[derive(Debug, Clone)]
pub struct Table {
    name: String,
    pub(crate) columns: Vec<Column>,
    /// For each row, its line in the file and its number among the file's rows.
    places: Arc<[(usize, usize)]>,
    notes: Vec<String>,
    /// What a place is called: `line` in a file, `row` in a data frame.
    place_word: &'static str,
    /// For a map's attributes, its coordinate system.
    pub system: Option<String>,
    /// For changed data, the rows that a model was fitted on.
    pub(crate) fitted: Option<Arc<Table>>,
}

/// A row of cells with its line in the file.
#[derive(Debug, Clone)]
pub struct Row {
    /// The line, counted from 1.
    pub line: usize,
    /// The cells.
    pub cells: Vec<String>,
}

impl Row {
    /// The cells in order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.cells.iter().map(String::as_str)
    }
}

impl Table {
    pub(crate) fn new(name: &str, columns: Vec<Column>, places: Arc<[(usize, usize)]>) -> Self {
        Self { name: name.into(), columns, places, notes: Vec::new(), place_word: "line", system: None, fitted: None }
    }

    /// A table from rows of text whose numbers have a decimal point. Lines are counted as in a CSV with a header.
    pub fn from_rows(name: &str, header: &[impl AsRef<str>], rows: Vec<Vec<String>>) -> Self {
        let rows = rows.into_iter().zip(2..).map(|(cells, line)| Row { line, cells }).collect();
        Self::assemble(
            name,
            header.iter().map(|name| name.as_ref().into()).collect(),
            rows,
            Some(Decimal::Point),
            false,
        )
    }

    /// A table from the columns of a data frame. Its rows are counted from 1.
    pub fn from_columns(name: &str, columns: Vec<(String, Values)>) -> Result<Self> {
        let mut table = Self { place_word: "row", ..Self::new(name, Vec::new(), Arc::default()) };
        for (name, values) in columns {
            let rows = match &values {
                Values::Numbers(cells) => cells.len(),
                Values::Text(cells) | Values::Dates(cells) | Values::Categories { cells, .. } => cells.len(),
                Values::Unused(rows) => *rows,
            };
            let column = Column::of_values(name.clone(), values);
            if table.columns.is_empty() {
                table.places = (1..=rows).map(|row| (row, row)).collect();
            } else if rows != table.len() {
                return Err(Error::new(&table.name, format!("`{name}` has {rows} values for {} rows", table.len())));
            }
            table.columns.push(column);
        }
        if table.is_empty() {
            return Err(Error::new(&table.name, "it has no rows"));
        }
        Ok(table)
    }

    /// The same with further notes on what a reader skipped or assumed.
    #[must_use]
    pub fn noting(mut self, notes: Vec<String>) -> Self {
        self.notes.extend(notes.into_iter().map(|note| format!("{}: {note}", self.name)));
        self
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the reader skipped or assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// The columns' names.
    pub fn header(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// Whether a column has this name.
    pub fn has(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column.name == name)
    }

    /// Renames a column to each wanted name that differs from its own in letter case alone, if no other column fits.
    #[must_use]
    pub fn respelled(mut self, wanted: &[&str]) -> Self {
        for name in wanted {
            let mut fitting =
                self.columns.iter_mut().filter(|column| column.name.to_lowercase() == name.to_lowercase());
            if let (Some(column), None) = (fitting.next(), fitting.next())
                && !wanted.contains(&column.name.as_str())
            {
                self.notes.push(format!("{}: took the column `{}` for `{name}`", self.name, column.name));
                column.name = name.to_string();
            }
        }
        self
    }

    /// The line of the file that a row came from.
    pub fn line(&self, row: usize) -> usize {
        self.places[row].0
    }

    /// Which of the file's rows a row is, counted from 1.
    pub fn row_number(&self, row: usize) -> usize {
        self.places[row].1
    }

    /// Where a row is, in words: `line 7` of a file, or `row 6` of a data frame.
    pub fn place(&self, row: usize) -> String {
        format!("{} {}", self.place_word, self.line(row))
    }

    /// An error at a row.
    pub fn error_at(&self, row: usize, problem: impl ToString) -> Error {
        Error::new(format!("{}, {}", self.name, self.place(row)), problem)
    }

    fn column(&self, name: &str) -> Result<&Column> {
        let mut found = self.columns.iter().filter(|column| column.name == name);
        let problem = match (found.next(), found.next()) {
            (Some(column), None) => return Ok(column),
            (Some(_), Some(_)) => format!("two columns are named `{name}`; rename one"),
            _ => {
                let (header, lower) = (self.header(), name.to_lowercase());
                let hint = match header.iter().find(|other| other.to_lowercase().starts_with(&lower)) {
                    Some(near) if near.to_lowercase() == lower => format!("did you mean `{near}`?"),
                    Some(near) => {
                        format!("did you mean `{near}`? In a formula, put backticks around a name with spaces or signs")
                    }
                    None => format!("the columns are {}", name_some(header)),
                };
                format!("there is no column `{name}`; {hint}")
            }
        };
        Err(Error::new(&self.name, problem))
    }

    fn contents(&self, name: &str) -> Result<&Contents> {
        let unread = || Error::new(&self.name, format!("`{name}` was not read; add it to `ReadOptions::columns`"));
        self.column(name)?.cells.as_deref().ok_or_else(unread)
    }

    /// A column as text.
    pub fn cells(&self, name: &str) -> Result<&Texts> {
        Ok(self.contents(name)?.texts())
    }

    /// The same as strings. For a long table, [`cells`](Self::cells) is cheaper.
    pub fn text(&self, name: &str) -> Result<&[String]> {
        Ok(self.cells(name)?.strings())
    }

    /// Text counts as categories if none of it is a number and it repeats. Amounts such as `12 kg` seldom do.
    pub(crate) fn kind(&self, name: &str) -> Kind {
        let (Ok(column), Ok(contents)) = (self.column(name), self.contents(name)) else { return Kind::Numbers };
        let known = || contents.texts().iter().filter(|cell| !number::is_missing(cell));
        if column.levels.is_some() {
            Kind::Categories
        } else if contents.given().is_some() || known().any(number::is_number) {
            Kind::Numbers
        } else if known().all(|cell| number::logical(cell).is_some()) {
            Kind::Logical
        } else if 2 * known().collect::<foldhash::HashSet<_>>().len() <= self.len() {
            Kind::Categories
        } else {
            Kind::Numbers
        }
    }

    /// A column's cells, unless they are numbers or dates.
    pub(crate) fn words(&self, name: &str) -> Option<&Texts> {
        let texts = self.contents(name).ok().filter(|contents| contents.given().is_none())?.texts();
        let first = texts.iter().find(|cell| !number::is_missing(cell))?;
        (self.levels(name).is_some() || !number::is_number(first)).then_some(texts)
    }

    /// Whether a cell would count as missing in a column.
    pub fn is_missing_in(&self, name: &str, cell: &str) -> bool {
        self.column(name).is_ok_and(|column| column.is_missing(cell))
    }

    /// The order of a column's categories, if it came from a data frame as such.
    pub(crate) fn levels(&self, name: &str) -> Option<&[String]> {
        self.column(name).ok()?.levels.as_deref()
    }

    /// A column as numbers, with NaN where a value is missing. `TRUE` and `FALSE` are 1 and 0.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let column = self.column(name)?;
        let mark = column.decimal.unwrap_or(Decimal::Point);
        let read = |cell: &str| match number::parse(cell, mark) {
            Some(value) => (column.decimal.is_some() || !cell.contains(['.', ','])).then_some(value),
            None if number::is_missing(cell) => Some(f64::NAN),
            None => number::logical(cell).map(f64::from),
        };
        let numbers = self.contents(name)?.numbers(|cells| {
            // No cell is read as infinite, so that marks those at fault, of which the first is reported.
            let numbers = by_rows(self.len(), |row| read(cells.get(row)).unwrap_or(f64::INFINITY));
let Some(row) = numbers.iter().position(|value| value.is_infinite()) else { return Ok(numbers) };
            let cell = cells.get(row);
            let problem = match number::parse(cell, mark) {
                Some(_) => "could have a decimal mark or a thousands separator; say which with --decimal point or --decimal comma".into(),
                None if number::is_number(cell) => "has another decimal mark than the other numbers; mend the cell, or pass --decimal point or --decimal comma".into(),
                None => format!("is not a number; mend the cell, write NA if it is missing, or use factor({name}) for categories"),
            };
            Err(self.error_at(row, format!("`{cell}` in column `{name}` {problem}")))
        });
        numbers.map(<[f64]>::to_vec)
    }

    /// A column in which no cell is blank.
    pub fn filled(&self, name: &str) -> Result<&Texts> {
        let cells = self.cells(name)?;
        match cells.iter().position(str::is_empty) {
            Some(row) => Err(self.error_at(row, format!("`{name}` is blank; fill it in or delete the row"))),
            None => Ok(cells),
        }
    }

    /// A column that names each row once.
    pub fn unique(&self, name: &str) -> Result<&Texts> {
        let cells = self.filled(name)?;
        let groups = cells.groups();
        // Up to the first repeat, each row starts a group of its own.
        let Some(row) = (0..self.len()).find(|&row| groups.of_row[row] != row) else { return Ok(cells) };
        let (id, place) = (cells.get(row), self.place(groups.of_row[row]));
        Err(self.error_at(row, format!("id `{id}` is also on {place}; keep one row for each `{name}`")))
    }

    /// [`filled`](Self::filled), as strings.
    pub fn labels(&self, name: &str) -> Result<&[String]> {
        Ok(self.filled(name)?.strings())
    }

    /// [`unique`](Self::unique), as strings.
    pub fn ids(&self, name: &str) -> Result<&[String]> {
        Ok(self.unique(name)?.strings())
    }

    /// The rows in which none of these columns is missing.
    pub fn complete_rows(&self, names: &[impl AsRef<str>]) -> Result<Vec<usize>> {
        let mut rows: Vec<_> = (0..self.len()).collect();
        for name in names {
            let column = self.column(name.as_ref())?;
            let contents = self.contents(name.as_ref())?;
            let (numbers, cells) = (contents.given(), contents.given().is_none().then(|| contents.texts()));
            let is_missing = |row: usize| {
                numbers.is_some_and(|numbers| numbers[row].is_nan())
                    || cells.is_some_and(|cells| column.is_missing(cells.get(row)))
            };
            if (0..self.len()).into_par_iter().with_min_len(LONG).any(is_missing) {
                rows.retain(|&row| !is_missing(row));
            }
        }
        Ok(rows)
    }

    /// Finds the [groups](Texts::groups) of some columns side by side, so that they are ready when they are asked for.
    pub fn prepare_groups(&self, names: &[&str]) {
        if self.len() > LONG {
            names.par_iter().for_each(|name| _ = self.cells(name).map(Texts::groups));
        }
    }

    /// The given rows, in the given order.
    #[must_use]
    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |column: &Column| Column {
            cells: column.cells.as_ref().map(|cells| Arc::new(cells.select(rows))),
            ..column.clone()
        };
        let places = rows.iter().map(|&row| self.places[row]).collect();
        Self {
            name: self.name.clone(),
            columns: self.columns.iter().map(pick).collect(),
            places,
            notes: self.notes.clone(),
            place_word: self.place_word,
            system: self.system.clone(),
            fitted: self.fitted.clone(),
        }
    }

    /// The same with so many further rows at its end. They are copies of the first, under row numbers of their own.
    #[must_use]
    pub fn lengthened(&self, count: usize) -> Self {
        let mut longer = self.select(&[Vec::from_iter(0..self.len()), vec![0; count]].concat());
        let last = self.places.iter().max().copied().unwrap_or_default();
        for (place, step) in Arc::make_mut(&mut longer.places)[self.len()..].iter_mut().zip(1..) {
            *place = (last.0 + step, last.1 + step);
        }
        longer
    }

    /// Adds a column of numbers, or replaces the one of that name.
    #[must_use]
    pub fn with_numbers(mut self, name: &str, values: &[f64]) -> Self {
        self.set_numbers(name, values);
        self
    }

    pub(crate) fn set_numbers(&mut self, name: &str, values: &[f64]) {
        assert_eq!(values.len(), self.len(), "one value for each row");
        self.columns.retain(|column| column.name != name);
        let numbers = values.iter().map(|&value| if value.is_finite() { value } else { f64::NAN }).collect();
        let spell = |numbers: &[f64]| numbers.iter().map(|&value| number::spell(value)).collect();
        let cells = Some(Arc::new(Contents::of_numbers(numbers, spell)));
        self.columns.push(Column { name: name.into(), cells, decimal: Some(Decimal::Point), levels: None });
    }

    /// The rows as text, with numbers respelled plainly.
    pub fn to_rows(&self) -> Vec<Vec<String>> {
        let cell = |column: &Column, row: usize| {
            let cell = column.cells.as_ref().map_or("", |cells| cells.texts().get(row));
            let respelled =
                column.decimal.filter(|_| cell.contains(['.', ','])).and_then(|mark| number::parse(cell, mark));
            respelled.map_or_else(|| cell.into(), |value| value.to_string())
        };
        (0..self.len()).map(|row| self.columns.iter().map(|column| cell(column, row)).collect()).collect()
    }
}
