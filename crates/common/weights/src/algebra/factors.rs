//! The sparse factorisation I - ρW = L D U, for several ρ at once.
//!
//! It needs no pivoting: for |ρ| below one over the spectral radius, I - ρW is an H-matrix. The values of ρ run in
//! vector lanes and share all index work, which a general sparse solver cannot offer.

use super::elimination::Elimination;
use multiversion::multiversion;
use spillovers_numerics::kernels::{add_scaled, dot};
use std::array::from_fn;

/// Factors with fewer entries than this are computed column by column.
const FEW_ENTRIES: usize = 10_000;

/// `lower[p]` is L(i, j) and `upper[p]` is U(j, i), where p is the place of row i in column j of the pattern.
#[derive(Debug, Clone)]
pub(super) struct Factors<const N: usize> {
    lower: Vec<[f64; N]>,
    upper: Vec<[f64; N]>,
    pivots: Vec<[f64; N]>,
}

#[inline(always)]
fn plus<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|lane| a[lane] + b[lane])
}

#[inline(always)]
fn times<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|lane| a[lane] * b[lane])
}

#[inline(always)]
fn subtract_product<const N: usize>(target: &mut [f64; N], a: [f64; N], b: [f64; N]) {
    *target = from_fn(|lane| target[lane] - a[lane] * b[lane]);
}

/// If W is `reversible`, the symmetric matrix with the same pivots is factorised instead, in half the work; such factors
/// serve for the determinant alone.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn factorise<const N: usize>(plan: &Elimination, rho: [f64; N], reversible: bool) -> Factors<N> {
    let mut work = Work {
        sides: [Vec::new(), Vec::new()],
        count: if reversible { 1 } else { 2 },
        pivots: vec![[1.0; N]; plan.order.len()],
    };
    for (side, values) in work.sides.iter_mut().enumerate().take(work.count) {
        values.reserve_exact(plan.weights.len());
        for pair in &plan.weights {
            values.push(times(rho, [-if reversible { (pair[0] * pair[1]).sqrt() } else { pair[side] }; N]));
        }
    }
    if plan.weights.len() < FEW_ENTRIES {
        work.by_columns(plan)
    } else {
        work.by_panels(plan)
    }
    let Work { sides: [lower, upper], pivots, .. } = work;
    Factors { lower, upper, pivots }
}

/// The matrix on its way to being its factors: below the diagonal and, unless `count` is 1, above it.
struct Work<const N: usize> {
    sides: [Vec<[f64; N]>; 2],
    count: usize,
    pivots: Vec<[f64; N]>,
}

impl<const N: usize> Work<N> {
    /// Finishes each column from the earlier ones that reach it. This has the least overhead while all fits in the cache.
    #[inline(always)]
    fn by_columns(&mut self, plan: &Elimination) {
        const NONE: usize = usize::MAX;
        let (Self { sides, count, pivots }, columns, n) = (self, &plan.columns, plan.order.len());
        // A finished column waits, in a linked list, at the row of its first unused entry.
        let (mut first, mut next, mut unused) = (vec![NONE; n], vec![NONE; n], columns.starts.clone());
        let (mut sums, mut reaching) = (vec![[0.0; N]; n], Vec::new());
        for k in 0..n {
            reaching.clear();
            reaching.extend(std::iter::successors(Some(first[k]).filter(|&j| j != NONE), |&j| {
                Some(next[j]).filter(|&j| j != NONE)
            }));
            for side in 0..*count {
                sums[k] = [1.0; N];
                for &j in &reaching {
                    let (rest, factor) =
                        (unused[j]..columns.starts[j + 1], times(sides[*count - 1 - side][unused[j]], pivots[j]));
                    for (&i, &value) in columns.items[rest.clone()].iter().zip(&sides[side][rest]) {
                        subtract_product(&mut sums[i as usize], value, factor);
                    }
                }
                pivots[k] = sums[k];
                let scale = from_fn(|lane| 1.0 / pivots[k][lane]);
                for (&i, value) in columns.get(k).iter().zip(&mut sides[side][columns.starts[k]..]) {
                    *value = times(plus(*value, std::mem::replace(&mut sums[i as usize], [0.0; N])), scale);
                }
            }
            reaching.iter().for_each(|&j| unused[j] += 1);
            for j in reaching.iter().copied().chain([k]).filter(|&j| unused[j] < columns.starts[j + 1]) {
                next[j] = std::mem::replace(&mut first[columns.items[unused[j]] as usize], j);
            }
        }
    }

    /// Lets each panel of columns update all later ones at once, which keeps large factors from streaming through memory.
    #[inline(always)]
    fn by_panels(&mut self, plan: &Elimination) {
        let (Self { sides, count, pivots }, columns, mut sums) = (self, &plan.columns, Vec::new());
        for panel in plan.panels() {
            let front = columns.get(panel.start);
            for (t, side) in (0..=front.len()).flat_map(|t| (0..*count).map(move |side| (t, side))) {
                let target = if t == 0 { panel.start } else { front[t - 1] as usize };
                // The first sum is the diagonal's.
                sums.clear();
                sums.resize(front.len() + 1 - t, [0.0; N]);
                for (j, column) in panel.clone().enumerate().take(t) {
                    let at = columns.starts[column] + t - j - 1;
                    let factor = times(sides[*count - 1 - side][at], pivots[column]);
                    for (sum, &value) in sums.iter_mut().zip(&sides[side][at..]) {
                        subtract_product(sum, value, factor);
                    }
                }
                let own = &mut sides[side][..];
                for (place, &sum) in plan.places(target, &front[t..]).zip(&sums[1..]) {
                    own[place] = plus(own[place], sum);
                }
                if side == 0 {
                    pivots[target] = plus(pivots[target], sums[0]);
                }
                if panel.contains(&target) {
                    let scale = from_fn(|lane| 1.0 / pivots[target][lane]);
                    own[columns.starts[target]..columns.starts[target + 1]]
                        .iter_mut()
                        .for_each(|value| *value = times(*value, scale));
                }
            }
        }
    }
}

impl<const N: usize> Factors<N> {
    /// ln |I - ρW| for each ρ.
    pub fn ln_determinants(&self) -> [f64; N] {
        self.pivots.chunks(32).fold([0.0; N], |sum, chunk| {
            let product = chunk.iter().fold([1.0; N], |product, &pivot| times(product, pivot));
            from_fn(|lane| sum[lane] + libm::log(product[lane]))
        })
    }
}

impl Factors<1> {
    /// Solves (I - ρW) x = b, or the transposed system.
    pub fn solve(&self, plan: &Elimination, b: &[f64], transposed: bool) -> Vec<f64> {
        let (first, second) = if transposed { (&self.upper, &self.lower) } else { (&self.lower, &self.upper) };
        let mut x: Vec<_> = plan.order.iter().map(|&unit| b[unit]).collect();
        for j in 0..x.len() {
            let known = x[j];
            plan.columns
                .get(j)
                .iter()
                .zip(&first[plan.columns.starts[j]..])
                .for_each(|(&i, [value])| x[i as usize] -= value * known);
        }
        let mut solution = vec![0.0; x.len()];
        for j in (0..x.len()).rev() {
            let below = plan.columns.get(j).iter().zip(&second[plan.columns.starts[j]..]);
            x[j] = below.fold(x[j] / self.pivots[j][0], |rest, (&i, [value])| rest - value * x[i as usize]);
            solution[plan.order[j]] = x[j];
        }
        solution
    }

    /// The exact diagonal of Z = (I - ρW)⁻¹ by Takahashi's recurrences, which need Z only on the factors' pattern.
    pub fn inverse_diagonal(&self, plan: &Elimination) -> Vec<f64> {
        let (columns, factors) = (&plan.columns, [self.lower.as_flattened(), self.upper.as_flattened()]);
        // Each pair is (below, above) the diagonal.
        let (mut inverse, mut known) = ([0, 1].map(|_| vec![0.0; columns.items.len()]), [Vec::new(), Vec::new()]);
        let (mut diagonal, mut places) = (vec![0.0; plan.order.len()], Vec::new());
        for panel in plan.panels().rev() {
            let front = columns.get(panel.start);
            for t in (0..=front.len()).rev() {
                let source = t.checked_sub(1).map_or(panel.start, |t| front[t] as usize);
                places.clear();
                places.extend(plan.places(source, &front[t..]));
                for (known, inverse) in known.iter_mut().zip(&inverse) {
                    known.clear();
                    known.extend(places.iter().map(|&at| inverse[at]));
                }
                if panel.contains(&source) {
                    diagonal[plan.order[source]] = 1.0 / self.pivots[source][0]
                        - dot(&factors[1][columns.starts[source]..][..places.len()], &known[0]);
                }
                for ((j, column), side) in
                    panel.clone().enumerate().take(t).flat_map(|column| [(column, 0), (column, 1)])
                {
                    let (at, factor) = (columns.starts[column] + t - j - 1, factors[side]);
                    let rest = at + 1..columns.starts[column + 1];
                    inverse[side][at] -=
                        factor[at] * diagonal[plan.order[source]] + dot(&factor[rest.clone()], &known[1 - side]);
                    add_scaled(&mut inverse[side][rest], -factor[at], &known[side]);
                }
            }
        }
        diagonal
    }
}
