use crate::Regressors;
use crate::kernels::product;

/// How one variable moves the columns of a model. Each named column holds, row by row, that regressor's derivative in it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Slopes {
    /// The variable.
    pub variable: String,
    /// The regressors that it moves in its own row.
    pub own: Regressors,
    /// The regressors that are spatial lags. Each derivative is that of the column before it is lagged.
    pub lagged: Regressors,
    /// The derivative of the offset, if that moves.
    pub offset: Option<Vec<f64>>,
}

impl Slopes {
    /// A variable that moves nothing yet.
    pub fn new(variable: impl Into<String>) -> Self {
        Self { variable: variable.into(), ..Self::default() }
    }

    /// A regressor of `rows` rows, as a variable of its own.
    pub fn of_column(name: &str, rows: usize) -> Self {
        Self { own: Regressors::new().with(name, vec![1.0; rows]), ..Self::new(name) }
    }

    /// The slopes in another variable, given the derivative of this one in that.
    #[must_use]
    pub fn times(&self, factors: &[f64]) -> Self {
        let scaled = |columns: &Regressors| {
            columns.iter().fold(Regressors::new(), |all, (name, slope)| all.with(name, product(slope, factors)))
        };
        Self {
            variable: self.variable.clone(),
            own: scaled(&self.own),
            lagged: scaled(&self.lagged),
            offset: self.offset.as_ref().map(|offset| product(offset, factors)),
        }
    }

    /// The same in a model that also has those spatial lags `W:x` of its regressors which are among `terms`.
    #[must_use]
    pub fn with_durbin_terms(mut self, terms: &[impl AsRef<str>]) -> Self {
        for (name, slope) in self.own.iter() {
            let lag = format!("W:{name}");
            if terms.iter().any(|term| term.as_ref() == lag) {
                self.lagged = self.lagged.with(lag, slope.to_vec());
            }
        }
        self
    }
}
