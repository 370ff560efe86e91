use crate::{Error, deviations};
use multiversion::multiversion;
use rayon::prelude::*;
use spillovers_numerics::{progress, stream};
use spillovers_weights::Weights;
use std::ops::Range;

/// A unit's place in the Moran diagram, if it is significant at 5 %.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cluster {
    /// No evidence of local association.
    NotSignificant,
    /// A high value among high ones.
    HighHigh,
    /// A low value among low ones.
    LowLow,
    /// A low value among high ones.
    LowHigh,
    /// A high value among low ones.
    HighLow,
    /// No neighbours.
    Island,
}

impl Cluster {
    /// The labels, in the order of the variants.
    pub const LABELS: [&str; 6] = ["not significant", "high-high", "low-low", "low-high", "high-low", "island"];

    /// Its name in tables and maps.
    pub fn label(self) -> &'static str {
        match self {
            Self::NotSignificant => "not significant",
            Self::HighHigh => "high-high",
            Self::LowLow => "low-low",
            Self::LowHigh => "low-high",
            Self::HighLow => "high-low",
            Self::Island => "island",
        }
    }
}

/// One unit's local indicator of spatial association (Anselin 1995).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LocalMoran {
    /// Iᵢ = zᵢ (Wz)ᵢ, with z scaled to mean square 1, as in spdep.
    pub statistic: f64,
    /// Its mean when the other units' values are permuted.
    pub expectation: f64,
    /// Its variance when the other units' values are permuted.
    pub variance: f64,
    /// The permutation p-value in the tail where the statistic lies (one-sided, as in GeoDa); NaN for an island.
    pub p_value: f64,
    /// The kind of cluster.
    pub cluster: Cluster,
}

/// One of a unit's neighbours in every permutation: which of the first n - 1 units it is, and that unit's value.
#[derive(Debug, Clone, Default)]
struct Draws {
    units: Vec<u32>,
    values: Vec<f64>,
}

/// In how many permutations a unit's lag is at least its `actual` one, and in how many at most. A unit that draws itself takes the
/// `last` unit's value.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn in_tail(w: &Weights, unit: usize, actual: f64, draws: &[Draws], last: f64, lags: &mut [f64]) -> [usize; 2] {
    lags.fill(0.0);
    for ((_, weight), Draws { units, values }) in w.row(unit).zip(draws) {
        for ((lag, &drawn), &value) in lags.iter_mut().zip(units).zip(values) {
            *lag += weight * if drawn == unit as u32 { last } else { value };
        }
    }
    let (mut above, mut below) = (0, 0);
    for lag in &*lags {
        above += usize::from(lag - actual >= -1e-12);
        below += usize::from(actual - lag >= -1e-12);
    }
    [above, below]
}

/// A unit whose lag has been matched so often is plainly not significant (Besag and Clifford 1991).
const ENOUGH: usize = 20;
/// No unit is called significant on fewer permutations than these, unless no more are allowed.
const FEWEST: usize = 9_999;

/// The draws of some permutations, which all units share.
fn draws(z: &[f64], neighbours: usize, permutations: Range<usize>, seed: u64) -> Vec<Draws> {
    let mut draws = vec![Draws::default(); neighbours];
    for permutation in permutations {
        let sample = rand::seq::index::sample(&mut stream(seed, "local moran", permutation), z.len() - 1, neighbours);
        for (draws, unit) in draws.iter_mut().zip(sample) {
            draws.units.push(unit as u32);
            draws.values.push(z[unit]);
        }
    }
    draws
}

/// Each unit's one-sided p-value. If it `stops_early`, a unit takes no more permutations once its verdict is settled.
fn p_values(z: &[f64], w: &Weights, permutations: usize, stops_early: bool, seed: u64) -> Vec<f64> {
    let n = z.len();
    let lag = w.lag(z);
    let neighbours = (0..n).map(|i| w.row(i).len()).max().unwrap_or(0);
    let mut open: Vec<_> = (0..n).filter(|&i| w.row(i).len() > 0).map(|i| (i, [0, 0])).collect();
    let mut p_values = vec![f64::NAN; n];
    let mut done = 0;
    progress::stage("permuting");
    while done < permutations && !open.is_empty() {
        let batch = done.clamp(256, 2048).min(permutations - done);
        let draws = draws(z, neighbours, done..done + batch, seed);
        open.par_iter_mut().for_each_init(
            || vec![0.0; batch],
            |lags, (i, tails)| {
                spillovers_numerics::interrupt::checkpoint();
                let more = in_tail(w, *i, lag[*i], &draws, z[n - 1], lags);
                *tails = [tails[0] + more[0], tails[1] + more[1]];
            },
        );
        done += batch;
        for &(i, [above, below]) in &open {
            p_values[i] = (above.min(below) + 1) as f64 / (done + 1) as f64;
        }
        if stops_early {
            open.retain(|(_, [above, below])| *above.min(below) < ENOUGH);
            // Every unit that is still open now passes false-discovery control, so more permutations would change no verdict.
            if done >= FEWEST && done * open.len() >= 40 * ENOUGH * n {
                break;
            }
        }
    }
    p_values
}

/// Local Moran statistics with so many conditional permutations.
pub fn local_moran(x: &[f64], w: &Weights, permutations: usize, seed: u64) -> Result<Vec<LocalMoran>, Error> {
    statistics(x, w, permutations, false, seed)
}

/// The same with up to so many. It draws only as many as it takes to settle each unit's verdict under false-discovery control.
pub fn local_moran_until_settled(x: &[f64], w: &Weights, most: usize, seed: u64) -> Result<Vec<LocalMoran>, Error> {
    statistics(x, w, most, true, seed)
}

fn statistics(
    x: &[f64],
    w: &Weights,
    permutations: usize,
    stops_early: bool,
    seed: u64,
) -> Result<Vec<LocalMoran>, Error> {
    let (z, n) = (deviations(x, w)?, x.len());
    // The draws follow the ids, so that the order of the rows does not matter.
    let order = w.order_by_id();
    if !order.is_sorted() {
        let sorted: Vec<_> = order.iter().map(|&unit| x[unit]).collect();
        let mut found: Vec<_> =
            order.iter().zip(statistics(&sorted, &w.subset(&order), permutations, stops_early, seed)?).collect();
        found.sort_by_key(|(unit, _)| **unit);
        return Ok(found.into_iter().map(|(_, local)| local).collect());
    }
    let lag = w.lag(&z);
    let others = n as f64 - 1.0;
    let one = |(i, p_value): (usize, f64)| {
        let cluster = match (z[i] > 0.0, lag[i] > 0.0) {
            _ if p_value.is_nan() => Cluster::Island,
            _ if p_value > 0.05 => Cluster::NotSignificant,
            (true, true) => Cluster::HighHigh,
            (false, false) => Cluster::LowLow,
            (false, true) => Cluster::LowHigh,
            (true, false) => Cluster::HighLow,
        };
        let (sum, squares) =
            w.row(i).fold((0.0, 0.0), |(sum, squares), (_, weight)| (sum + weight, squares + weight * weight));
        let square = z[i] * z[i];
        let variance = square * n as f64 / (others - 1.0) * (squares - sum * sum / others) * (1.0 - square / others);
        LocalMoran { statistic: z[i] * lag[i], expectation: -square * sum / others, variance, p_value, cluster }
    };
    Ok(p_values(&z, w, permutations, stops_early, seed).into_iter().enumerate().map(one).collect())
}

/// The clusters that remain when two-sided p-values are held to a false-discovery rate of 5 %.
pub fn with_false_discovery_control(local: &[LocalMoran]) -> Vec<Cluster> {
    let two_sided: Vec<_> = local.iter().map(|unit| 2.0 * unit.p_value).collect();
    let kept = spillovers_numerics::distribution::discoveries(&two_sided, 0.05);
    let cluster = |(unit, is_kept): (&LocalMoran, bool)| {
        if is_kept || unit.cluster == Cluster::Island { unit.cluster } else { Cluster::NotSignificant }
    };
    local.iter().zip(kept).map(cluster).collect()
}
