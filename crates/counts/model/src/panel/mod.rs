//! Counts with absorbed effects: log μ = offset + effects + (I - ρW)⁻¹Xβ, where W links the rows of one period.
//!
//! At a given ρ this is Poisson regression with fixed effects, which is consistent however few the periods are.

mod estimate;
mod regress;

use crate::{Error, Result};
use spillovers_numerics::absorb::{Absorbed, Failure};
use spillovers_numerics::dependence::{Dependence, renumbered};
use spillovers_numerics::kernels::product;
use spillovers_numerics::{INTERCEPT, Regressors, name_some};
use spillovers_weights::Weights;

/// Which rows' errors may be correlated.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Errors {
    /// Those that share a cluster of one kind, or of either of two. Each list has a number for every row, counted from 0.
    Clustered(Vec<Vec<usize>>),
    /// Those of one unit or of nearby units, in any periods.
    Nearby {
        /// Each row's unit.
        unit: Vec<usize>,
        /// For each unit, the others that are near it.
        nearby: Vec<Vec<u32>>,
    },
}

/// The rows that are not in the likelihood. Their regressors still reach their neighbours.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// They have no outcome.
    pub missing: Vec<usize>,
    /// They belong to a level of an absorbed effect whose outcome is zero throughout.
    pub all_zero: Vec<usize>,
    /// The absorbed effects together fit their zeros exactly.
    pub separated: Vec<usize>,
}

/// Counts, regressors and absorbed effects, checked, in the order of the weights' rows.
#[derive(Debug, Clone)]
pub struct Panel {
    /// Zero where it is missing.
    y: Vec<f64>,
    offset: Vec<f64>,
    x: Regressors,
    absorbed: Absorbed,
    /// For each row, 1 if it is in the likelihood and otherwise 0; and the list of the former.
    is_used: Vec<f64>,
    used: Vec<usize>,
    left_out: LeftOut,
    /// Among the used rows; or among the units, if `units` gives each row's.
    dependence: Dependence,
    units: Option<(Vec<usize>, usize)>,
    /// The absorbed effects that count in the errors' small-sample factor.
    counted_effects: usize,
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Stalled(error) => error.into(),
            Failure::Undecided(error) => error.into(),
        }
    }
}

impl Panel {
    /// The outcome is NaN where it is missing. With absorbed effects, a column named `(Intercept)` is left out.
    pub fn new(y: &[f64], x: &Regressors, offset: &[f64], absorbed: Absorbed, errors: &Errors) -> Result<Self> {
        let n = y.len();
        let x = x.filter(|name| name != INTERCEPT || absorbed.is_empty());
        let is_within =
            |column: &[f64], limit: f64| column.len() == n && column.iter().all(|value| value.abs() < limit);
        if y.iter().any(|y| *y < 0.0 || *y > 1e100) || !absorbed.describes(n) {
            return Err(Error::Invalid(
                "each row needs its levels, and a count that is finite and not negative".into(),
            ));
        } else if let Some((name, _)) = x.iter().find(|(_, column)| !is_within(column, 1e100)) {
            return Err(Error::Invalid(format!(
                "`{name}` needs one finite value below 1e100 for each row; rescale it"
            )));
        } else if !is_within(offset, 300.0) {
            return Err(Error::Invalid(
                "the offset must lie within ±300; it is a logarithm, as in offset(log(population))".into(),
            ));
        }
        let mut left_out = LeftOut { missing: (0..n).filter(|&row| y[row].is_nan()).collect(), ..LeftOut::default() };
        let mut is_used: Vec<_> = y.iter().map(|y| f64::from(!y.is_nan())).collect();
        let y: Vec<_> = y.iter().map(|y| y.max(0.0)).collect();
        for (row, is_empty) in absorbed.in_empty_level(&y).into_iter().enumerate() {
            if is_empty && is_used[row] > 0.0 {
                is_used[row] = 0.0;
                left_out.all_zero.push(row);
            }
        }
        left_out.separated = absorbed.separated(&y, &is_used, &[])?;
        for &row in &left_out.separated {
            is_used[row] = 0.0;
        }
        let used: Vec<_> = (0..n).filter(|&row| is_used[row] > 0.0).collect();
        if x.is_empty() || used.len() < x.len() + 2 + absorbed.parameters(&used, &[]) || y.iter().all(|&y| y == 0.0) {
            return Err(Error::Invalid(format!(
                "{} usable rows cannot fit {} regressors and the absorbed effects; give at least one regressor and some counts above zero, and absorb only what has several rows in a level",
                used.len(),
                x.len()
            )));
        }
        if let Some(k) = absorbed.independent(&is_used, x.columns())?.iter().position(|is_new| !is_new) {
            return Err(Error::Invalid(format!(
                "`{}` is collinear with the absorbed effects or with the terms before it; leave it out",
                x.names()[k]
            )));
        }
        let panel = Self {
            y,
            offset: offset.to_vec(),
            x,
            absorbed,
            is_used,
            used,
            left_out,
            dependence: Dependence::None,
            units: None,
            counted_effects: 0,
        };
        panel.allowing_for(errors)
    }

    fn allowing_for(mut self, errors: &Errors) -> Result<Self> {
        let n = self.y.len();
        let among_used = |labels: &Vec<usize>| renumbered(self.used.iter().map(|&row| labels[row]));
        let mut clusters = Vec::new();
        match errors {
            Errors::Clustered(kinds)
                if kinds.iter().all(|labels| labels.len() == n && labels.iter().all(|&label| label < n)) =>
            {
                clusters = kinds.iter().map(among_used).collect();
                self.dependence = match &clusters[..] {
                    [first] => Dependence::Clusters(first.clone()),
                    [first, second] => Dependence::TwoWay(first.clone(), second.clone()),
                    _ => Dependence::None,
                };
            }
            Errors::Nearby { unit, nearby } if unit.len() == n && unit.iter().all(|&unit| unit < nearby.len()) => {
                clusters.push(among_used(unit));
                self.dependence = Dependence::Nearby(nearby.clone());
                self.units = Some((unit.clone(), nearby.len()));
            }
            _ => {}
        }
        let groups = self.units.as_ref().map_or(self.used.len(), |(_, count)| *count);
        if self.dependence == Dependence::None || !self.dependence.describes(groups) {
            return Err(Error::Invalid("the errors need at least two independent groups of rows; use finer clusters for --cluster, or a shorter --conley".into()));
        }
        self.counted_effects =
            self.absorbed.parameters(&self.used, &clusters.iter().map(Vec::as_slice).collect::<Vec<_>>());
        Ok(self)
    }

    /// The positions of the rows in the likelihood.
    pub fn used(&self) -> &[usize] {
        &self.used
    }

    /// The other rows, by their reason.
    pub fn left_out(&self) -> &LeftOut {
        &self.left_out
    }

    /// The degrees of freedom for t and F tests.
    pub fn t_degrees(&self) -> Option<usize> {
        self.dependence.degrees_of_freedom()
    }

    /// The same rows without some regressors, for a test.
    #[must_use]
    pub fn without(&self, terms: &[String]) -> Self {
        Self { x: self.x.filter(|name| !terms.iter().any(|term| term == name)), ..self.clone() }
    }

    /// Fails if some regressors, with the absorbed effects, separate zeros that the effects alone do not.
    fn check_separation(&self, x: &Regressors, w: &Weights) -> Result<()> {
        let rows = self.absorbed.separated(&self.y, &self.is_used, x.columns())?;
        if rows.is_empty() {
            return Ok(());
        }
        let mut others = self.is_used.clone();
        for &row in &rows {
            others[row] = 0.0;
        }
        let names = x.names().iter().zip(self.absorbed.independent(&others, x.columns())?);
        Err(Error::Separation {
            columns: name_some(names.filter(|(_, is_new)| !is_new).map(|(name, _)| format!("`{name}`"))),
            count: rows.len(),
            units: name_some(rows.iter().map(|&row| &w.ids()[row])),
        })
    }

    /// The variance of the sum of the rows' scores.
    fn meat(&self, scores: &[Vec<f64>], parameters: usize) -> ndarray::Array2<f64> {
        let gather = |score: &Vec<f64>| match &self.units {
            Some((unit, count)) => {
                let mut sums = vec![0.0; *count];
                for (&unit, score) in unit.iter().zip(product(score, &self.is_used)) {
                    sums[unit] += score;
                }
                sums
            }
            None => self.used.iter().map(|&row| score[row]).collect(),
        };
        let n = self.used.len() as f64;
        let for_parameters = (n - 1.0) / (n - (parameters + self.counted_effects) as f64);
        self.dependence.meat(&scores.iter().map(gather).collect::<Vec<_>>(), 1) * for_parameters
    }
}
