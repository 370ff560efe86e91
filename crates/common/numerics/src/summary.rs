//! Descriptive statistics. Each is NaN where there are too few values.

use crate::lanes::{LANES, Lanes, larger, smaller};
use multiversion::multiversion;

/// The arithmetic mean.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The values less their mean.
pub fn centred(values: &[f64]) -> Vec<f64> {
    let mean = mean(values);
    values.iter().map(|value| value - mean).collect()
}

/// The sample variance, with n - 1 below the line.
pub fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / values.len().saturating_sub(1) as f64
}

/// The sample standard deviation.
pub fn sd(values: &[f64]) -> f64 {
    variance(values).sqrt()
}

/// Pearson's correlation.
pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    crate::kernels::dot(&centred(a), &centred(b)) / (a.len() as f64 - 1.0) / (sd(a) * sd(b))
}

/// Quantiles by linear interpolation between order statistics (R's type 7).
pub fn quantiles<const N: usize>(values: &[f64], probabilities: [f64; N]) -> [f64; N] {
    let mut values = values.to_vec();
    // For a few quantiles, selecting is faster than sorting.
    let is_sorted = N > 5;
    if is_sorted {
        values.sort_unstable_by(f64::total_cmp);
    }
    let Some(last) = values.len().checked_sub(1) else { return [f64::NAN; N] };
    probabilities.map(|p| {
        let position = p * last as f64;
        if is_sorted {
            let [low, high] = [position.floor(), position.ceil()].map(|rank| values[rank as usize]);
            low + position.fract() * (high - low)
        } else {
            select(&mut values, position)
        }
    })
}

/// The value at a position among the sorted values, which may lie between two.
fn select(values: &mut [f64], position: f64) -> f64 {
    let (_, &mut low, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let next = above.iter().copied().min_by(f64::total_cmp);
    let high = next.filter(|_| position.fract() > 0.0).unwrap_or(low);
    low + position.fract() * (high - low)
}

/// The 2.5 % and 97.5 % [`quantiles`] of many draws. It is faster, since it passes over the middle.
pub fn central_95(draws: &[f64]) -> [f64; 2] {
    let last = draws.len().saturating_sub(1) as f64;
    // The upper end is the lower one of the negated draws.
    let end = |sign: f64| Some(sign * near_the_least(draws, sign, 0.025 * last)?);
    end(1.0).zip(end(-1.0)).map_or_else(|| quantiles(draws, [0.025, 0.975]), <[f64; 2]>::from)
}

/// [`select`] among the values times `sign`, for a low position. It deals them into piles and keeps the four least of each.
/// `None` if a pile may have held more that count, or a value is NaN.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn near_the_least(values: &[f64], sign: f64, position: f64) -> Option<f64> {
    let piles = (position as usize + 2).next_multiple_of(LANES);
    let (dealt, rest) = values.split_at(values.len() / piles * piles);
    let mut kept = Vec::with_capacity(5 * piles);
    kept.extend(rest.iter().map(|value| sign * value));
    let mut sum: f64 = rest.iter().sum();
    let mut least_dropped = f64::INFINITY;
    for first in (0..piles).step_by(LANES) {
        let mut least = [Lanes::all(f64::INFINITY); 4];
        let mut sums = Lanes::all(0.0);
        for round in dealt.chunks_exact(piles) {
            let mut value = sign * Lanes::read(round, first);
            sums = sums + value;
            for least in &mut least {
                for i in 0..LANES {
                    (least[i], value[i]) = (smaller(least[i], value[i]), larger(value[i], least[i]));
                }
            }
        }
        sum += sums.iter().sum::<f64>();
        least_dropped = least[3].iter().copied().fold(least_dropped, smaller);
        kept.extend(least.iter().flat_map(|least| least.0));
    }
    let certain = kept.iter().filter(|&&value| value <= least_dropped).count();
    (sum.is_finite() && !dealt.is_empty() && certain >= position as usize + 2).then(|| select(&mut kept, position))
}

/// Whether the values differ by no more than rounding error.
pub fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|value| (value - values[0]).abs() <= 1e-12 * values[0].abs())
}

/// The percentage of `flags` that are true.
pub fn percent(flags: impl IntoIterator<Item = bool>) -> f64 {
    mean(&flags.into_iter().map(|flag| if flag { 100.0 } else { 0.0 }).collect::<Vec<_>>())
}
