//! The sparse factorisation I - ρW = L D U, for several ρ at once.
//!
//! It needs no pivoting: for |ρ| below one over the spectral radius, I - ρW is an H-matrix. The values of ρ run in
//! vector lanes and share all index work, which a general sparse solver cannot offer.

use super::elimination::Elimination;
use multiversion::multiversion;
use std::array::from_fn;

/// `lower[p]` is L(i, j) and `upper[p]` is U(j, i), where p is the place of row i in column j of the pattern.
#[derive(Debug, Clone)]
pub(super) struct Factors<const N: usize> {
    lower: Vec<[f64; N]>,
    upper: Vec<[f64; N]>,
    inverse_pivots: Vec<[f64; N]>,
}

#[inline(always)]
fn times<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|lane| a[lane] * b[lane])
}

#[inline(always)]
fn subtract_product<const N: usize>(target: &mut [f64; N], a: [f64; N], b: [f64; N]) {
    *target = from_fn(|lane| target[lane] - a[lane] * b[lane]);
}

/// Factorises row by row. If W is `reversible`, L and U differ only by a scaling, and the symmetric matrix with the same
/// pivots is factorised instead, in half the work; such factors serve for the determinant alone.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn factorise<const N: usize>(plan: &Elimination, rho: [f64; N], reversible: bool) -> Factors<N> {
    let (n, size, zero) = (plan.order.len(), plan.columns.items.len(), [0.0; N]);
    let (mut lower, mut upper) = (vec![zero; size], vec![zero; if reversible { 0 } else { size }]);
    let (mut column, mut row, mut inverse_pivots) =
        (vec![zero; n], vec![zero; if reversible { 0 } else { n }], vec![zero; n]);
    let (mut ends, mut pairs) = (plan.columns.starts.clone(), vec![1.0; n]);
    for k in 0..n {
        let links = plan.links.get(k);
        if reversible {
            links.iter().for_each(|link| pairs[link.earlier as usize] *= link.weight);
        }
        for link in links.iter().filter(|link| link.above || !reversible) {
            let i = link.earlier as usize;
            let weight = if reversible { std::mem::replace(&mut pairs[i], 1.0_f64).sqrt() } else { link.weight };
            *(if link.above { &mut column[i] } else { &mut row[i] }) = times(rho, [-weight; N]);
        }
        let mut pivot = [1.0; N];
        for &j in plan.rows.get(k) {
            let (j, done) = (j as usize, plan.columns.starts[j as usize]..ends[j as usize]);
            let above = std::mem::replace(&mut column[j], zero);
            for (&i, &value) in plan.columns.items[done.clone()].iter().zip(&lower[done.clone()]) {
                subtract_product(&mut column[i as usize], value, above);
            }
            let left = if reversible { above } else { std::mem::replace(&mut row[j], zero) };
            if !reversible {
                for (&i, &value) in plan.columns.items[done.clone()].iter().zip(&upper[done.clone()]) {
                    subtract_product(&mut row[i as usize], value, left);
                }
                upper[done.end] = times(above, inverse_pivots[j]);
            }
            lower[done.end] = times(left, inverse_pivots[j]);
            subtract_product(&mut pivot, lower[done.end], above);
            ends[j] += 1;
        }
        inverse_pivots[k] = from_fn(|lane| 1.0 / pivot[lane]);
    }
    Factors { lower, upper, inverse_pivots }
}

impl<const N: usize> Factors<N> {
    /// ln |I - ρW| for each ρ.
    pub fn ln_determinants(&self) -> [f64; N] {
        self.inverse_pivots.chunks(32).fold([0.0; N], |sum, chunk| {
            let product = chunk.iter().fold([1.0; N], |product, &pivot| times(product, pivot));
            from_fn(|lane| sum[lane] - libm::log(product[lane]))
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
            x[j] = below.fold(x[j] * self.inverse_pivots[j][0], |rest, (&i, [value])| rest - value * x[i as usize]);
            solution[plan.order[j]] = x[j];
        }
        solution
    }

    /// The exact diagonal of Z = (I - ρW)⁻¹ by Takahashi's recurrences, which need Z only on the factors' pattern.
    pub fn inverse_diagonal(&self, plan: &Elimination) -> Vec<f64> {
        let (n, columns) = (plan.order.len(), &plan.columns);
        // Each pair is (below, above) the diagonal. `factor` is zero outside the column in hand.
        let (mut inverse, mut factor, mut sums) =
            (vec![[0.0; 2]; columns.items.len()], vec![[0.0; 2]; n], vec![[0.0; 2]; n]);
        let (mut diagonal, mut by_unit) = (vec![0.0; n], vec![0.0; n]);
        for j in (0..n).rev() {
            let entries = || columns.get(j).iter().map(|&i| i as usize).zip(columns.starts[j]..);
            for (i, p) in entries() {
                (factor[i], sums[i]) = ([self.lower[p][0], self.upper[p][0]], [0.0; 2]);
            }
            let last = columns.get(j).last().copied().unwrap_or(0);
            for (k, _) in entries() {
                let mut own = factor[k].map(|value| value * diagonal[k]);
                for (&i, &[below, above]) in
                    columns.get(k).iter().zip(&inverse[columns.starts[k]..]).take_while(|(i, _)| **i <= last)
                {
                    let i = i as usize;
                    sums[i] = [sums[i][0] + below * factor[k][0], sums[i][1] + above * factor[k][1]];
                    own = [own[0] + above * factor[i][0], own[1] + below * factor[i][1]];
                }
                sums[k] = [sums[k][0] + own[0], sums[k][1] + own[1]];
            }
            diagonal[j] = self.inverse_pivots[j][0];
            for (i, p) in entries() {
                inverse[p] = sums[i].map(|sum| -sum);
                diagonal[j] += std::mem::take(&mut factor[i])[1] * sums[i][0];
            }
            by_unit[plan.order[j]] = diagonal[j];
        }
        by_unit
    }
}
