//! Takes the period effects out of a cross-product, for sixteen resamples at once.

use crate::triangle::{Triangle, cells};
use multiversion::multiversion;
use spillovers_numerics::lanes::{self, LANES, Lanes};

/// For the resample in each lane, the cross-product of the columns with both sets of effects removed.
pub(crate) struct Resampled {
    pub cross: Triangle,
    /// Each column's sum of squares before the period effects are removed.
    pub before: Vec<Lanes>,
    /// For each column and then each period.
    pub period_effects: Vec<Lanes>,
    /// How many period effects are identified.
    pub rank: Lanes,
}

/// Solves the normal equations of the demeaned period dummies by Gauss-Jordan steps, given each pattern's periods and count. It
/// turns the columns' sums into their effects, and returns the rank. A redundant dummy gets effect 0.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn unbalanced_effects(drawn: &[(&[usize], Lanes)], periods: usize, effects: &mut [Lanes]) -> Lanes {
    let mut normal = vec![Lanes::all(0.0); periods * periods];
    for &(used, count) in drawn {
        let share = (used.len() as f64).recip() * count;
        for &t in used {
            normal[t * periods + t] = normal[t * periods + t] + count;
            for &u in used {
                normal[t * periods + u] = normal[t * periods + u] - share;
            }
        }
    }
    let mut rank = Lanes::all(0.0);
    for t in 0..periods {
        let (done, later) = normal.split_at_mut((t + 1) * periods);
        let factors = &done[t * periods..];
        let mut reciprocal = factors[t];
        for i in 0..LANES {
            rank[i] += f64::from(reciprocal[i] >= 1e-7);
            reciprocal[i] = if reciprocal[i] >= 1e-7 { reciprocal[i].recip() } else { 0.0 };
        }
        for column in later.chunks_exact_mut(periods).chain(effects.chunks_exact_mut(periods)) {
            let solved = column[t] * reciprocal;
            for u in 0..periods {
                column[u] = column[u] - factors[u] * solved;
            }
            column[t] = solved;
        }
    }
    rank
}

/// `sums` has each column's sum in each period, and `cross` the cross-product, over the regions that are drawn.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(crate) fn partial_out(sums: &[Lanes], mut cross: Triangle, drawn: &[(&[usize], Lanes)]) -> Resampled {
    let periods = sums.len() / cross.size;
    let before = cross.diagonal();
    let mut period_effects = sums.to_vec();
    let rank = if let [(used, count)] = *drawn {
        let share = Lanes::all(1.0) / count;
        for effect in lanes::in_turn(&mut period_effects) {
            *effect = *effect * share;
        }
        Lanes::all(used.len() as f64 - 1.0)
    } else {
        unbalanced_effects(drawn, periods, &mut period_effects)
    };
    for i in 0..cross.size {
        for j in 0..=i {
            let explained = lanes::dot(&sums[i * periods..][..periods], &period_effects[j * periods..]);
            cross.values[cells(i) + j] = cross.values[cells(i) + j] - explained;
        }
    }
    Resampled { cross, before, period_effects, rank }
}
