use ndarray::Array2;

/// The name of the constant column.
pub const INTERCEPT: &str = "(Intercept)";

/// Named columns of numbers.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Regressors {
    names: Vec<String>,
    columns: Vec<Vec<f64>>,
}

impl Regressors {
    /// No columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// One constant column of `rows` rows.
    pub fn intercept(rows: usize) -> Self {
        Self::new().with(INTERCEPT, vec![1.0; rows])
    }

    /// Adds a column on the right.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, column: Vec<f64>) -> Self {
        self.names.push(name.into());
        self.columns.push(column);
        self
    }

    /// Adds other columns on the right.
    #[must_use]
    pub fn and(self, other: &Self) -> Self {
        other.iter().fold(self, |all, (name, column)| all.with(name, column.to_vec()))
    }

    /// The columns whose names pass `keep`.
    #[must_use]
    pub fn filter(&self, keep: impl Fn(&str) -> bool) -> Self {
        self.iter().filter(|(name, _)| keep(name)).fold(Self::new(), |x, (name, column)| x.with(name, column.to_vec()))
    }

    /// The same without a copy.
    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        let all = std::mem::take(self);
        (self.names, self.columns) = all.names.into_iter().zip(all.columns).filter(|(name, _)| keep(name)).unzip();
    }

    /// The given rows, in the given order.
    #[must_use]
    pub fn select(&self, rows: &[usize]) -> Self {
        self.iter().fold(Self::new(), |x, (name, column)| x.with(name, rows.iter().map(|&i| column[i]).collect()))
    }

    /// The columns' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The columns' values.
    pub fn columns(&self) -> &[Vec<f64>] {
        &self.columns
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.iter().find(|(own, _)| *own == name).map(|(_, column)| column)
    }

    /// The design matrix.
    pub fn matrix(&self) -> Array2<f64> {
        crate::matrix::from_columns(self.columns.first().map_or(0, Vec::len), &self.columns)
    }

    /// Each column with its name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.names.iter().map(String::as_str).zip(self.columns.iter().map(Vec::as_slice))
    }

    /// The number of columns.
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether there is no column.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}
