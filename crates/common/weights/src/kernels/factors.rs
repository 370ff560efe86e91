//! The sparse factorisation I - ρW = L D U, for several ρ at once.
//!
//! It needs no pivoting: for |ρ| below one over the spectral radius, I - ρW is an H-matrix. The values of ρ run in
//! vector lanes and share all index work, which a general sparse solver cannot offer.

use super::elimination::Elimination;
use super::number::Number;
use multiversion::multiversion;
use spillovers_numerics::kernels::lanes::{LANES, Lanes};
use spillovers_numerics::kernels::{add_scaled, dot};
use std::array::from_fn;

/// Factors with fewer units and entries than these are computed column by column.
const FEW_UNITS: usize = 800;
const FEW_ENTRIES: usize = 10_000;

/// `lower[p]` is L(i, j) and `upper[p]` is U(j, i), where p is the place of row i in column j of the pattern.
#[derive(Debug, Clone)]
pub(crate) struct Factors<L> {
    lower: Vec<L>,
    upper: Vec<L>,
    pivots: Vec<L>,
}

/// Subtracts each column, times its factor, from `sums`.
#[inline(always)]
fn subtract_scaled<L: Number, const N: usize>(sums: &mut [L], columns: [(&[L], L); N]) {
    for (i, sum) in sums.iter_mut().enumerate() {
        *sum = columns.iter().fold(*sum, |rest, (column, factor)| rest - column[i] * *factor);
    }
}

/// If W is `reversible`, the symmetric matrix with the same pivots is factorised instead, in half the work; such factors
/// serve for the determinant alone. With AVX-512 the compiler gathers across lanes, which is slower.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn factorise<L: Number>(plan: &Elimination, rho: L, reversible: bool) -> Factors<L> {
    spillovers_numerics::interrupt::checkpoint();
    let mut work = Work {
        sides: [Vec::new(), Vec::new()],
        count: if reversible { 1 } else { 2 },
        pivots: vec![L::all(1.0); plan.order.len()],
    };
    for (side, values) in work.sides.iter_mut().enumerate().take(work.count) {
        values.reserve_exact(plan.weights.len());
        for pair in &plan.weights {
            values.push(rho * L::all(-if reversible { (pair[0] * pair[1]).sqrt() } else { pair[side] }));
        }
    }
    if plan.order.len() < FEW_UNITS && plan.weights.len() < FEW_ENTRIES {
        work.by_columns(plan)
    } else {
        work.by_panels(plan)
    }
    let Work { sides: [lower, upper], pivots, .. } = work;
    Factors { lower, upper, pivots }
}

/// The matrix on its way to being its factors: below the diagonal and, unless `count` is 1, above it.
struct Work<L> {
    sides: [Vec<L>; 2],
    count: usize,
    pivots: Vec<L>,
}

impl<L: Number> Work<L> {
    /// Lets each column update the later ones, whose places it looks up in a table. This has the fewest branches.
    #[inline(always)]
    fn by_columns(&mut self, plan: &Elimination) {
        let (Self { sides, count, pivots }, columns, n) = (self, &plan.columns, plan.order.len());
        // A column of m rows brings m²/2 entries, so a byte can say how far down a column each row is.
        let (mut depths, mut factors) = (vec![0_u8; n * n], [Vec::new(), Vec::new()]);
        for j in 0..n {
            columns.get(j).iter().zip(0..).for_each(|(&i, depth)| depths[j * n + i as usize] = depth);
        }
        for j in 0..n {
            let (rows, start, scale) = (columns.get(j), columns.starts[j], pivots[j].reciprocal());
            for side in 0..*count {
                factors[side].clear();
                factors[side].extend(sides[side][start..][..rows.len()].iter().map(|&value| value * scale));
            }
            for side in 0..*count {
                let ((done, later), factors) =
                    (sides[side].split_at_mut(start + rows.len()), &factors[*count - 1 - side]);
                let (values, offset) = (&done[start..], done.len());
                for (t, (&target, &factor)) in rows.iter().zip(factors).enumerate() {
                    let target = target as usize;
                    let (depths, later) = (&depths[target * n..][..n], &mut later[columns.starts[target] - offset..]);
                    if side == 0 {
                        pivots[target] = pivots[target] - values[t] * factor;
                    }
                    for (&i, &value) in rows[t + 1..].iter().zip(&values[t + 1..]) {
                        let entry = &mut later[usize::from(depths[i as usize])];
                        *entry = *entry - value * factor;
                    }
                }
            }
            if *count == 2 {
                (0..2).for_each(|side| sides[side][start..][..rows.len()].copy_from_slice(&factors[side]));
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
                sums.resize(front.len() + 1 - t, L::all(0.0));
                let (length, sources) = (sums.len(), panel.len().min(t));
                let source = |j: usize| {
                    let at = columns.starts[panel.start + j] + t - j - 1;
                    (&sides[side][at..][..length], sides[*count - 1 - side][at] * pivots[panel.start + j])
                };
                // Four columns at a time save most of the stores, but four wide factors do not fit in the registers.
                let blocked = if size_of::<L>() == size_of::<f64>() { sources / 4 * 4 } else { 0 };
                for j in (0..blocked).step_by(4) {
                    subtract_scaled(&mut sums, [source(j), source(j + 1), source(j + 2), source(j + 3)]);
                }
                for j in blocked..sources {
                    subtract_scaled(&mut sums, [source(j)]);
                }
                let own = &mut sides[side][..];
                for (place, &sum) in plan.places(target, &front[t..]).zip(&sums[1..]) {
                    own[place] = own[place] + sum;
                }
                if side == 0 {
                    pivots[target] = pivots[target] + sums[0];
                }
                if panel.contains(&target) {
                    let scale = pivots[target].reciprocal();
                    own[columns.starts[target]..columns.starts[target + 1]]
                        .iter_mut()
                        .for_each(|value| *value = *value * scale);
                }
            }
        }
    }
}

impl Factors<Lanes> {
    /// ln |I - ρW| for each ρ.
    pub fn ln_determinants(&self) -> [f64; LANES] {
        self.pivots.chunks(32).fold([0.0; LANES], |sum, chunk| {
            let product = chunk.iter().fold(Lanes::all(1.0), |product, &pivot| product * pivot);
            from_fn(|lane| sum[lane] + libm::log(product.0[lane]))
        })
    }
}

/// Solves (I - ρW) x = b, or the transposed system, for one b or one in each lane.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn solve<L: Number>(factors: &Factors<f64>, plan: &Elimination, b: &[L], transposed: bool) -> Vec<L> {
    let Factors { lower, upper, pivots } = factors;
    let (first, second) = if transposed { (upper, lower) } else { (lower, upper) };
    let mut x: Vec<_> = plan.order.iter().map(|&unit| b[unit]).collect();
    for j in 0..x.len() {
        let known = x[j];
        for (&i, &value) in plan.columns.get(j).iter().zip(&first[plan.columns.starts[j]..]) {
            x[i as usize] = x[i as usize] - L::all(value) * known;
        }
    }
    let mut solution = vec![L::all(0.0); x.len()];
    for j in (0..x.len()).rev() {
        let mut rest = x[j] / L::all(pivots[j]);
        for (&i, &value) in plan.columns.get(j).iter().zip(&second[plan.columns.starts[j]..]) {
            rest = rest - L::all(value) * x[i as usize];
        }
        x[j] = rest;
        solution[plan.order[j]] = rest;
    }
    solution
}

impl Factors<f64> {
    /// ln |I - ρW|.
    pub fn ln_determinant(&self) -> f64 {
        spillovers_numerics::kernels::sum_of_logs(&self.pivots)
    }

    /// The exact diagonal of Z = (I - ρW)⁻¹ by Takahashi's recurrences, which need Z only on the factors' pattern.
    pub fn inverse_diagonal(&self, plan: &Elimination) -> Vec<f64> {
        let (columns, factors) = (&plan.columns, [&self.lower, &self.upper]);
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
                    diagonal[plan.order[source]] = 1.0 / self.pivots[source]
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
