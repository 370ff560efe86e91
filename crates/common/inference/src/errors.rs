//! What the standard errors allow for.

use crate::Located;
use spillovers_numerics::groups::{count, renumbered};

/// Which rows' errors may be correlated. Each list has one number for every row, counted from 0.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// None, and the model's own variance is right. A model that claims no variance gives robust errors instead.
    Classical,
    /// None, but each row has a variance of its own.
    #[default]
    Robust,
    /// Those in one cluster.
    Clustered(Vec<usize>),
    /// Those that share a cluster of either kind (Cameron, Gelbach and Miller 2011).
    TwoWay(Vec<usize>, Vec<usize>),
    /// Those of one unit or of nearby units (Conley 1999, with a uniform kernel).
    Conley {
        /// Each row's unit.
        unit: Vec<usize>,
        /// For each unit, the others that are near it.
        nearby: Vec<Vec<u32>>,
    },
    /// Those of one unit or of units a few links apart. The variance is the larger of two: that clustered by unit, and that of
    /// sums over overlapping neighbourhoods, which cannot be negative.
    Spatial {
        /// Each row's unit.
        unit: Vec<usize>,
        /// For each unit, the others in its neighbourhood. It is in each of theirs.
        nearby: Vec<Vec<u32>>,
        /// Other clusters, whose variance is a third candidate.
        or_by: Option<Vec<usize>>,
    },
    /// Any that lie near each other, with no cutoff. The errors are scaled so that a t test at 5 % is the conditional SCPC test.
    Scpc(Located),
}

/// How to allow for residuals being smaller than the true errors.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SmallSample {
    /// Each row's or cluster's residuals are those of a fit without it. For single rows this is HC3.
    #[default]
    Jackknife,
    /// The factors of fixest and Stata, which count the clusters and the parameters.
    Fixest,
    /// Not at all.
    None,
}

/// A kind of standard errors. The default is HC3.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// Which rows may be correlated.
    pub kind: Kind,
    /// The correction for a small sample.
    pub small_sample: SmallSample,
    /// Each row's period in a panel, and otherwise empty.
    pub periods: Vec<usize>,
}

/// The rows are not described, or are all in one group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "the errors need at least two independent groups of units; use finer clusters for --cluster, or a shorter --conley"
)]
pub struct TooFewGroups;

/// The clusters of the rows that are used, numbered afresh.
pub(crate) fn among(clusters: &[usize], used: &[usize]) -> Vec<usize> {
    renumbered(used.iter().map(|&row| clusters[row]))
}

/// How many clusters hold a row that is used.
fn distinct(clusters: &[usize], used: &[usize]) -> usize {
    let mut is_seen = vec![false; count(clusters)];
    for &row in used {
        is_seen[clusters[row]] = true;
    }
    is_seen.iter().filter(|&&is_seen| is_seen).count()
}

impl Errors {
    /// Errors of one kind, with one correction.
    pub fn new(kind: Kind, small_sample: SmallSample) -> Self {
        Self { kind, small_sample, periods: Vec::new() }
    }

    /// The same for the rows of a panel.
    #[must_use]
    pub fn in_periods(self, periods: Vec<usize>) -> Self {
        Self { periods, ..self }
    }

    /// Whether they take the rows to be independent.
    pub fn are_independent(&self) -> bool {
        matches!(self.kind, Kind::Classical | Kind::Robust)
    }

    /// Each way in which the rows are grouped.
    pub(crate) fn groupings(&self) -> Vec<&[usize]> {
        match &self.kind {
            Kind::Classical | Kind::Robust => Vec::new(),
            Kind::Clustered(groups) | Kind::Conley { unit: groups, .. } => vec![groups],
            Kind::Spatial { unit, or_by, .. } => [unit].into_iter().chain(or_by).map(Vec::as_slice).collect(),
            Kind::TwoWay(first, second) => vec![first, second],
            Kind::Scpc(located) => vec![&located.unit],
        }
    }

    /// How many independent groups the used rows form. For Conley errors, that is how many neighbourhoods of average size the
    /// map holds.
    pub fn groups(&self, used: &[usize]) -> usize {
        match &self.kind {
            Kind::Conley { nearby, .. } => {
                nearby.len().pow(2) / nearby.iter().map(|others| others.len() + 1).sum::<usize>().max(1)
            }
            Kind::Scpc(located) => located.map.waves.ncols() + 1,
            _ => self.groupings().iter().map(|groups| distinct(groups, used)).min().unwrap_or(used.len()),
        }
    }

    /// The effective number of groups, (Σw)²/Σw², where w is a group's sum of the rows' `information`.
    pub(crate) fn effective_groups(&self, information: &[f64]) -> f64 {
        let effective = |sums: &[f64]| sums.iter().sum::<f64>().powi(2) / sums.iter().map(|sum| sum * sum).sum::<f64>();
        let sums = |groups: &[usize], count: usize| {
            let mut sums = vec![0.0; count];
            for (&group, part) in groups.iter().zip(information) {
                sums[group] += part;
            }
            sums
        };
        if let Kind::Conley { unit, nearby } = &self.kind {
            let own = sums(unit, nearby.len());
            let with_nearby = |i: usize| own[i] * (own[i] + nearby[i].iter().map(|&j| own[j as usize]).sum::<f64>());
            return own.iter().sum::<f64>().powi(2) / (0..own.len()).map(with_nearby).sum::<f64>();
        }
        self.groupings()
            .iter()
            .map(|groups| effective(&sums(groups, count(groups))))
            .fold(effective(information), f64::min)
    }

    /// Checks that they describe a sample of so many `rows`, of which some are `used`.
    pub fn check(&self, rows: usize, used: &[usize]) -> Result<(), TooFewGroups> {
        self.check_lengths(rows)?;
        if self.groups(used) >= 2 { Ok(()) } else { Err(TooFewGroups) }
    }

    /// Checks only that each of so many `rows` has its groups.
    pub fn check_lengths(&self, rows: usize) -> Result<(), TooFewGroups> {
        let mut limit = usize::MAX;
        if let Kind::Conley { nearby, .. } | Kind::Spatial { nearby, .. } = &self.kind {
            limit = nearby.len();
            if nearby.iter().flatten().any(|&other| other as usize >= limit) {
                return Err(TooFewGroups);
            }
        }
        if let Kind::Scpc(located) = &self.kind {
            limit = located.map.waves.nrows();
        }
        let groupings = self.groupings();
        let are_on_the_map = groupings.first().is_none_or(|units| count(units) <= limit);
        let describes = |groups: &&[usize]| groups.len() == rows && count(groups) <= 1 << 31;
        if are_on_the_map && groupings.iter().all(describes) { Ok(()) } else { Err(TooFewGroups) }
    }
}
