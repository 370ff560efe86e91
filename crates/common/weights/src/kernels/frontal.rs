//! The factorisation of a large sparse I - ρW by fronts, in which nearly all work is in matrix products.
//!
//! A front F is split into its own units (1) and the later ones (2). It keeps P = F₁₁⁻¹, L = F₂₁P and U = PF₁₂, and hands
//! F₂₂ - LF₁₂ to its parent. I - ρW is an H-matrix, so no pivoting is needed. Matrices are stored by columns.
//!
//! If W is a symmetric matrix with scaled rows, its symmetric twin is factorised. U is then Lᵀ, and only the lower half of a front
//! is filled, which halves the work and the memory.

use super::fronts::{Front, Fronts};

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};
use multiversion::multiversion;

use spillovers_numerics::interrupt::checkpoint;

pub(crate) struct Frontal<'a> {
    plan: &'a Fronts,
    /// For each front, P, L and any Uᵀ.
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
        let scale = pivot[k].recip();
        // This leaves -factor × scale in row k of the other columns. A separate store there would stall the vector loads.
        pivot[k] += 1.0;
        pivot.iter_mut().for_each(|value| *value *= scale);
        for column in before.chunks_exact_mut(size).chain(after.chunks_exact_mut(size)) {
            let factor = column[k];
            for (value, pivot) in column.iter_mut().zip(&*pivot) {
                *value -= factor * pivot;
            }
        }
        pivot[k] = scale;
    }
    determinant
}

/// A front's P, L and U.
fn parts<'a>(values: &'a [f64], front: &Front) -> [MatRef<'a, f64>; 3] {
    let (own, later) = (front.own.len(), front.later.len());
    let (inverse, rest) = values[front.values.clone()].split_at(own * own);
    [
        MatRef::from_column_major_slice(inverse, own, own),
        MatRef::from_column_major_slice(&rest[..own * later], later, own),
        MatRef::from_row_major_slice(&rest[rest.len() - own * later..], own, later),
    ]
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

/// Adds what is left of a child to its parent's matrix, at the child's `places` there.
fn hand_on(from: (&mut [f64], &Front), to: (&mut [f64], &Front), places: &[u32], is_symmetric: bool) {
    let ((rest, child), (matrix, parent)) = (from, to);
    for (k, &j) in places.iter().enumerate() {
        let first = if is_symmetric { k } else { 0 };
        let target = column(matrix, parent, parent.size(), j as usize);
        for (&i, value) in places[first..].iter().zip(&column(rest, child, places.len(), k)[first..]) {
            target[i as usize] += value;
        }
    }
}

/// Copies the values of some units into `buffer`. In `x`, each unit has `count` values in a row.
fn gather<'a>(x: &[f64], count: usize, units: &[u32], buffer: &'a mut Vec<f64>) -> MatMut<'a, f64> {
    buffer.clear();
    for &unit in units {
        buffer.extend_from_slice(&x[unit as usize * count..][..count]);
    }
    MatMut::from_column_major_slice_mut(buffer, count, units.len())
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
        let is_symmetric = plan.is_symmetric;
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
                hand_on((&mut rest, child), (&mut matrix, front), &plan.in_parent[child.later.clone()], is_symmetric);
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
            let (f11, f12, f21, f22) = corner(&mut matrix, front, size).split_at_mut(own, own);
            for (j, target) in inverse.chunks_exact_mut(own).enumerate() {
                for (i, value) in target.iter_mut().enumerate() {
                    *value = if is_symmetric && i < j { f11[(j, i)] } else { f11[(i, j)] };
                }
            }
            ln_determinant += invert(inverse, own).ln();
            let inverse = MatRef::from_column_major_slice(inverse, own, own);
            let mut lower = MatMut::from_column_major_slice_mut(lower, later, own);
            matmul(lower.rb_mut(), Accum::Replace, f21.rb(), inverse, 1.0, Par::Seq);
            if is_symmetric {
                use BlockStructure::{Rectangular, TriangularLower};
                let f12 = f21.rb().transpose();
                triangular::matmul(
                    f22,
                    TriangularLower,
                    Accum::Add,
                    lower,
                    Rectangular,
                    f12,
                    Rectangular,
                    -1.0,
                    Par::Seq,
                );
            } else {
                if is_kept {
                    let upper = MatMut::from_row_major_slice_mut(upper, own, later);
                    matmul(upper, Accum::Replace, inverse, f12.rb(), 1.0, Par::Seq);
                }
                matmul(f22, Accum::Add, lower, f12, -1.0, Par::Seq);
            }
            waiting[number] = matrix;
        }
        ln_determinant
    }

    /// Solves (I - ρW) x = b, or the transposed system, for each column b.
    pub fn solve(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        if columns.is_empty() {
            return Vec::new();
        }
        let Fronts { ranks, scales, .. } = self.plan;
        let [before, after] = [transposed, !transposed].map(|is_inverse| &scales[usize::from(is_inverse)]);
        let count = columns.len();
        let mut x = vec![0.0; count * ranks.len()];
        for (k, column) in columns.iter().enumerate() {
            for ((&rank, value), scale) in ranks.iter().zip(column).zip(before) {
                x[rank as usize * count + k] = scale * value;
            }
        }
        self.substitute(&mut x, count, transposed);
        let solution =
            |k: usize| ranks.iter().zip(after).map(|(&rank, scale)| scale * x[rank as usize * count + k]).collect();
        (0..count).map(solution).collect()
    }

    /// Replaces `count` right-hand sides by their solutions. They are the rows of a matrix with a column for each rank.
    fn substitute(&self, x: &mut [f64], count: usize, transposed: bool) {
        let factors = |front: &Front| {
            let [inverse, lower, upper] = parts(&self.values, front);
            if transposed {
                [inverse, upper, lower]
            } else {
                [inverse.transpose(), lower.transpose(), upper.transpose()]
            }
        };
        let own = |front: &Front| count * front.own.start..count * front.own.end;
        let mut buffer = Vec::new();
        for front in &self.plan.fronts {
            let [inverse, down, _] = factors(front);
            let later = &self.plan.later[front.later.clone()];
            buffer.resize(buffer.len().max(count * front.size()), 0.0);
            let (of_own, of_later) = buffer.split_at_mut(own(front).len());
            let known = MatRef::from_column_major_slice(&x[own(front)], count, front.own.len());
            matmul(
                MatMut::from_column_major_slice_mut(of_own, count, front.own.len()),
                Accum::Replace,
                known,
                inverse,
                1.0,
                Par::Seq,
            );
            matmul(
                MatMut::from_column_major_slice_mut(&mut of_later[..count * later.len()], count, later.len()),
                Accum::Replace,
                known,
                down,
                1.0,
                Par::Seq,
            );
            x[own(front)].copy_from_slice(of_own);
            for (&unit, parts) in later.iter().zip(of_later.chunks_exact(count)) {
                x[unit as usize * count..].iter_mut().zip(parts).for_each(|(value, part)| *value -= part);
            }
        }
        for front in self.plan.fronts.iter().rev() {
            let [_, _, up] = factors(front);
            let known = gather(x, count, &self.plan.later[front.later.clone()], &mut buffer);
            let target = MatMut::from_column_major_slice_mut(&mut x[own(front)], count, front.own.len());
            matmul(target, Accum::Add, known, up, -1.0, Par::Seq);
        }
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
            let (mut z11, z12, mut z21, z22) = corner(&mut matrix, front, size).split_at_mut(own, own);
            z11.copy_from(inverse);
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
