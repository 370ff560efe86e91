//! The factorisation of a large sparse I - ρW by fronts, in which nearly all work is in matrix products.
//!
//! A front F is split into its own units (1) and the later ones (2). It keeps P = F₁₁⁻¹, L = F₂₁P and U = PF₁₂, and hands
//! F₂₂ - LF₁₂ to its parent. I - ρW is an H-matrix, so no pivoting is needed. Matrices are stored by columns.

use super::fronts::{Front, Fronts};

use faer::linalg::matmul::matmul;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};
use multiversion::multiversion;
use rayon::prelude::*;
use spillovers_numerics::interrupt::checkpoint;
use spillovers_numerics::kernels::lanes::{apart, interleaved};
use std::ops::Range;

pub(crate) struct Frontal<'a> {
    plan: &'a Fronts,
    /// For each front, P, L and Uᵀ.
    values: Vec<f64>,
    pub ln_determinant: f64,
}

/// Inverts a small matrix in place, by Gauss-Jordan steps on its columns. Returns its determinant.
#[multiversion(targets("x86_64+avx2"))]
fn invert(matrix: &mut [f64], size: usize) -> f64 {
    let mut determinant = 1.0;
    for k in 0..size {
        let (before, rest) = matrix.split_at_mut(k * size);
        let (pivot, after) = rest.split_at_mut(size);
        determinant *= pivot[k];
        let scale = std::mem::replace(&mut pivot[k], 1.0).recip();
        pivot.iter_mut().for_each(|value| *value *= scale);
        for column in before.chunks_exact_mut(size).chain(after.chunks_exact_mut(size)) {
            let factor = std::mem::take(&mut column[k]);
            for (value, pivot) in column.iter_mut().zip(&*pivot) {
                *value -= factor * pivot;
            }
        }
    }
    determinant
}

/// A front's P, L and Uᵀ.
#[inline(always)]
fn parts<'a>(values: &'a [f64], front: &Front) -> [&'a [f64]; 3] {
    let (inverse, rest) = values[front.values.clone()].split_at(front.own.len() * front.own.len());
    let (lower, upper) = rest.split_at(rest.len() / 2);
    [inverse, lower, upper]
}

/// Cuts a child's places in its parent into runs of neighbouring ones. Each is a stretch of the child's, and where it starts in the parent.
fn find_runs(places: &[u32], runs: &mut Vec<(Range<usize>, usize)>) {
    runs.clear();
    let mut start = 0;
    for run in places.chunk_by(|a, b| a + 1 == *b) {
        runs.push((start..start + run.len(), run[0] as usize));
        start += run.len();
    }
}

/// The lower right corner of a front's matrix, with so many rows and columns.
fn corner<'a>(matrix: &'a mut [f64], front: &Front, size: usize) -> MatMut<'a, f64> {
    let skipped = front.height - size;
    MatMut::from_column_major_slice_mut(matrix, front.height, front.height).get_mut(skipped.., skipped..)
}

/// One column of that corner.
#[inline(always)]
fn column<'a>(matrix: &'a mut [f64], front: &Front, size: usize, j: usize) -> &'a mut [f64] {
    let skipped = front.height - size;
    &mut matrix[(skipped + j) * front.height + skipped..][..size]
}

/// sum ← sum + factor × row.
#[inline(always)]
fn add<const N: usize>(sum: &mut [f64; N], factor: f64, row: &[f64; N]) {
    for (sum, value) in sum.iter_mut().zip(row) {
        *sum += factor * value;
    }
}

/// Replaces N right-hand sides, which are in the order of elimination, by their solutions.
#[multiversion(targets("x86_64+avx2"))]
fn substitute<const N: usize>(plan: &Fronts, values: &[f64], x: &mut [[f64; N]], transposed: bool) {
    let mut rows = Vec::new();
    for front in &plan.fronts {
        let [inverse, lower, upper] = parts(values, front);
        let (size, later) = (front.own.len(), &plan.later[front.later.clone()]);
        rows.clear();
        rows.extend_from_slice(&x[front.own.clone()]);
        let down = if transposed { upper } else { lower };
        for (i, &unit) in later.iter().enumerate() {
            let mut sum = x[unit as usize];
            for (j, known) in rows.iter().enumerate() {
                add(&mut sum, -down[j * later.len() + i], known);
            }
            x[unit as usize] = sum;
        }
        for (i, own) in x[front.own.clone()].iter_mut().enumerate() {
            let mut sum = [0.0; N];
            for (j, known) in rows.iter().enumerate() {
                add(&mut sum, inverse[if transposed { i * size + j } else { j * size + i }], known);
            }
            *own = sum;
        }
    }
    for front in plan.fronts.iter().rev() {
        let [_, lower, upper] = parts(values, front);
        rows.clear();
        rows.extend(plan.later[front.later.clone()].iter().map(|&unit| x[unit as usize]));
        for (j, own) in x[front.own.clone()].iter_mut().enumerate() {
            let mut sum = *own;
            for (known, &factor) in rows.iter().zip(&(if transposed { lower } else { upper })[j * rows.len()..]) {
                add(&mut sum, -factor, known);
            }
            *own = sum;
        }
    }
}

impl<'a> Frontal<'a> {
    pub fn new(plan: &'a Fronts, rho: f64) -> Self {
        let mut values = Vec::with_capacity(plan.size());
        let ln_determinant = Self::factorise(plan, rho, Some(&mut values));
        Self { plan, values, ln_determinant }
    }

    /// ln |I - ρW|, for which no factor need be kept.
    pub fn ln_determinant(plan: &Fronts, rho: f64) -> f64 {
        Self::factorise(plan, rho, None)
    }

    /// Returns the log-determinant, and writes the factors if there is a place for them.
    fn factorise(plan: &Fronts, rho: f64, mut kept: Option<&mut Vec<f64>>) -> f64 {
        let (mut ln_determinant, mut scratch, is_kept) = (0.0, Vec::new(), kept.is_some());
        // Each front's whole matrix waits here until its parent takes F₂₂ from it.
        let mut waiting = vec![Vec::<f64>::new(); plan.fronts.len()];
        let mut runs = Vec::new();
        for (number, front) in plan.fronts.iter().enumerate() {
            checkpoint();
            let (own, later) = (front.own.len(), front.later.len());
            let size = own + later;
            let mut matrix = match front.inside {
                Some(child) => std::mem::take(&mut waiting[child]),
                None => vec![0.0; size * size],
            };
            for unit in 0..own {
                column(&mut matrix, front, size, unit)[unit] += 1.0;
            }
            for link in &plan.links[front.links.clone()] {
                column(&mut matrix, front, size, link.column as usize)[link.row as usize] -= rho * link.weight;
            }
            for child in plan.separate_children(number) {
                let (mut rest, child) = (std::mem::take(&mut waiting[child]), &plan.fronts[child]);
                let places = &plan.in_parent[child.later.clone()];
                find_runs(places, &mut runs);
                for (k, &j) in places.iter().enumerate() {
                    let source = column(&mut rest, child, places.len(), k);
                    let target = column(&mut matrix, front, size, j as usize);
                    for (own, first) in &runs {
                        target[*first..].iter_mut().zip(&source[own.clone()]).for_each(|(sum, value)| *sum += value);
                    }
                }
            }
            let values = match &mut kept {
                Some(values) => {
                    values.resize(front.values.end, 0.0);
                    &mut values[front.values.clone()]
                }
                None => {
                    scratch.resize(scratch.len().max(front.values.len()), 0.0);
                    &mut scratch[..front.values.len()]
                }
            };
            let (inverse, rest) = values.split_at_mut(own * own);
            let (lower, upper) = rest.split_at_mut(own * later);
            for (j, target) in inverse.chunks_exact_mut(own).enumerate() {
                target.copy_from_slice(&column(&mut matrix, front, size, j)[..own]);
            }
            ln_determinant += invert(inverse, own).ln();
            let inverse = MatRef::from_column_major_slice(inverse, own, own);
            let mut lower = MatMut::from_column_major_slice_mut(lower, later, own);
            let upper = MatMut::from_column_major_slice_mut(upper, later, own);
            let (_, f12, f21, f22) = corner(&mut matrix, front, size).split_at_mut(own, own);
            matmul(lower.rb_mut(), Accum::Replace, f21.rb(), inverse, 1.0, Par::Seq);
            if is_kept {
                matmul(upper.transpose_mut(), Accum::Replace, inverse, f12.rb(), 1.0, Par::Seq);
            }
            matmul(f22, Accum::Add, lower.rb(), f12.rb(), -1.0, Par::Seq);
            waiting[number] = matrix;
        }
        ln_determinant
    }

    /// Solves (I - ρW) x = b, or the transposed system, for each column b.
    pub fn solve(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        let batch = |columns: &[Vec<f64>]| match columns.len() {
            ..=4 => self.solve_together::<4>(columns, transposed),
            _ => self.solve_together::<8>(columns, transposed),
        };
        columns.par_chunks(8).flat_map_iter(batch).collect()
    }

    /// Up to N columns share one pass over the factors.
    fn solve_together<const N: usize>(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        let order = &self.plan.order;
        let mut rows = interleaved::<N>(columns);
        let mut x: Vec<_> = order.iter().map(|&unit| rows[unit]).collect();
        substitute(self.plan, &self.values, &mut x, transposed);

        for (solved, &unit) in x.iter().zip(order) {
            rows[unit] = *solved;
        }
        apart(&rows, columns.len())
    }

    /// The exact diagonal of Z = (I - ρW)⁻¹. From the last front down, Z₂₁ = -Z₂₂L, Z₁₂ = -UZ₂₂ and Z₁₁ = P - UZ₂₁, where
    /// Z₂₂ is part of the parent's Z.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let plan = self.plan;
        let mut diagonal = vec![0.0; plan.order.len()];
        let mut waiting = vec![Vec::<f64>::new(); plan.fronts.len()];
        for (number, front) in plan.fronts.iter().enumerate().rev() {
            checkpoint();
            let (own, later) = (front.own.len(), front.later.len());
            let size = own + later;
            let mut matrix = std::mem::take(&mut waiting[number]);
            matrix.resize(front.height * front.height, 0.0);
            let [inverse, lower, upper] = parts(&self.values, front);
            for (j, inverse) in inverse.chunks_exact(own).enumerate() {
                column(&mut matrix, front, size, j)[..own].copy_from_slice(inverse);
            }
            let lower = MatRef::from_column_major_slice(lower, later, own);
            let upper = MatRef::from_row_major_slice(upper, own, later);
            let (z11, z12, mut z21, z22) = corner(&mut matrix, front, size).split_at_mut(own, own);
            matmul(z21.rb_mut(), Accum::Replace, z22.rb(), lower, -1.0, Par::Seq);
            matmul(z11, Accum::Add, upper, z21.rb(), -1.0, Par::Seq);
            if !plan.children[number].is_empty() {
                matmul(z12, Accum::Replace, upper, z22.rb(), -1.0, Par::Seq);
            }
            for (position, rank) in front.own.clone().enumerate() {
                diagonal[plan.order[rank]] = column(&mut matrix, front, size, position)[position];
            }
            for child in plan.separate_children(number) {
                let (part, child) = (&mut waiting[child], &plan.fronts[child]);
                let places = &plan.in_parent[child.later.clone()];
                part.resize(child.height * child.height, 0.0);
                for (k, &j) in places.iter().enumerate() {
                    let source = column(&mut matrix, front, size, j as usize);
                    for (&i, value) in places.iter().zip(column(part, child, places.len(), k)) {
                        *value = source[i as usize];
                    }
                }
            }
            if let Some(child) = front.inside {
                waiting[child] = matrix;
            }
        }
        diagonal
    }
}
