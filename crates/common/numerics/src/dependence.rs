//! Which units' errors may be correlated, and the middle of the sandwich that allows for it.

use crate::dense::{weighted_cross, without_negative_part};
use crate::kernels::dot;
use foldhash::HashMap;
use ndarray::Array2;

/// An assumption about the errors of different units.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Dependence {
    /// They are independent.
    #[default]
    None,
    /// They may be correlated within a cluster. Each unit has its cluster's number, counted from 0.
    Clusters(Vec<usize>),
    /// They may be correlated within a cluster of either kind (Cameron, Gelbach and Miller 2011).
    TwoWay(Vec<usize>, Vec<usize>),
    /// They may be correlated with those of the listed other units (Conley 1999, with a uniform kernel).
    Nearby(Vec<Vec<u32>>),
}

/// Numbers some labels from 0, in the order in which they first appear.
pub fn numbered<T: std::hash::Hash + Eq>(labels: impl IntoIterator<Item = T>) -> Vec<usize> {
    let mut numbers = HashMap::default();
    let number = |label| {
        let next = numbers.len();
        *numbers.entry(label).or_insert(next)
    };
    labels.into_iter().map(number).collect()
}

/// The same for labels that are small numbers themselves.
pub fn renumbered(labels: impl Iterator<Item = usize> + Clone) -> Vec<usize> {
    let mut numbers = vec![None; labels.clone().max().map_or(0, |last| last + 1)];
    let mut count = 0;
    let number = |label: usize| {
        let number = *numbers[label].get_or_insert(count);
        count += usize::from(number == count);
        number
    };
    labels.map(number).collect()
}

fn count(clusters: &[usize]) -> usize {
    clusters.iter().max().map_or(0, |last| last + 1)
}

fn outer_product(scores: &[Vec<f64>]) -> Array2<f64> {
    weighted_cross(scores, &vec![1.0; scores.first().map_or(0, Vec::len)], scores)
}

fn clustered(scores: &[Vec<f64>], clusters: &[usize]) -> Array2<f64> {
    let mut sums = vec![vec![0.0; count(clusters)]; scores.len()];
    for (sums, scores) in sums.iter_mut().zip(scores) {
        for (&cluster, score) in clusters.iter().zip(scores) {
            sums[cluster] += score;
        }
    }
    outer_product(&sums)
}

impl Dependence {
    /// The degrees of freedom for t and F tests: one fewer than there are independent groups. For nearby units, that is
    /// how many neighbourhoods of average size the sample holds. `None` if the units are independent.
    pub fn degrees_of_freedom(&self) -> Option<usize> {
        let groups = match self {
            Self::None => return None,
            Self::Clusters(clusters) => count(clusters),
            Self::TwoWay(first, second) => count(first).min(count(second)),
            Self::Nearby(others) => {
                others.len().pow(2) / others.iter().map(|others| others.len() + 1).sum::<usize>().max(1)
            }
        };
        Some(groups.saturating_sub(1))
    }

    /// Whether it speaks of exactly this many units, in at least two groups.
    pub fn describes(&self, units: usize) -> bool {
        let fits = match self {
            Self::None => true,
            Self::Clusters(clusters) => clusters.len() == units,
            Self::TwoWay(first, second) => first.len() == units && second.len() == units,
            Self::Nearby(others) => {
                others.len() == units && others.iter().flatten().all(|&other| (other as usize) < units)
            }
        };
        fits && self.degrees_of_freedom() != Some(0)
    }

    /// The variance of the sum of the units' scores, which come as one column for each parameter. Under dependence it has
    /// the small-sample factors of fixest and Stata for a model of that many `parameters`.
    pub fn meat(&self, scores: &[Vec<f64>], parameters: usize) -> Array2<f64> {
        let n = scores.first().map_or(0, Vec::len) as f64;
        let for_parameters = (n - 1.0) / (n - parameters as f64);
        let for_clusters = self.degrees_of_freedom().map_or(1.0, |degrees| (degrees + 1) as f64 / degrees as f64);
        match self {
            Self::None => outer_product(scores),
            Self::Clusters(clusters) => clustered(scores, clusters) * for_parameters * for_clusters,
            Self::TwoWay(first, second) => {
                let both = numbered(first.iter().zip(second));
                (clustered(scores, first) + clustered(scores, second) - clustered(scores, &both))
                    * for_parameters
                    * for_clusters
            }
            Self::Nearby(others) => {
                let around = |scores: &Vec<f64>| -> Vec<f64> {
                    scores
                        .iter()
                        .zip(others)
                        .map(|(own, others)| own + others.iter().map(|&j| scores[j as usize]).sum::<f64>())
                        .collect()
                };
                let sums: Vec<_> = scores.iter().map(around).collect();
                Array2::from_shape_fn((scores.len(), scores.len()), |(i, j)| dot(&scores[i], &sums[j]) * for_parameters)
            }
        }
    }

    /// A covariance made from [`meat`](Self::meat), fit for use. Two-way and Conley errors can give an estimate a negative
    /// variance. The negative eigenvalues are then set to zero, which makes the other variances larger.
    pub fn repaired(&self, covariance: Array2<f64>) -> Array2<f64> {
        match self {
            Self::TwoWay(..) | Self::Nearby(_) if covariance.diag().iter().any(|&variance| variance < 0.0) => {
                without_negative_part(covariance)
            }
            _ => covariance,
        }
    }
}
