//! Sums and products of vectors. Each must equal the formula in its comment.

use multiversion::multiversion;

const LANES: usize = 16;

/// Σ aᵢ bᵢ.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Σ weightᵢ valueᵢ².
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn sum_of_squares(values: &[f64], weights: &[f64]) -> f64 {
    assert_eq!(values.len(), weights.len());
    let ((values, last_values), (weights, last_weights)) = (values.as_chunks::<LANES>(), weights.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (values, weights) in values.iter().zip(weights) {
        for lane in 0..LANES {
            sums[lane] += weights[lane] * values[lane] * values[lane];
        }
    }
    sums.iter().sum::<f64>()
        + last_values.iter().zip(last_weights).map(|(value, weight)| weight * value * value).sum::<f64>()
}

/// y ← y + a x.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    assert_eq!(y.len(), x.len());
    for (y, x) in y.iter_mut().zip(x) {
        *y += a * x;
    }
}

/// yᵢ ← yᵢ + aᵢ bᵢ.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn add_product(y: &mut [f64], a: &[f64], b: &[f64]) {
    for ((y, a), b) in y.iter_mut().zip(a).zip(b) {
        *y += a * b;
    }
}

/// outᵢ ← aᵢ bᵢ.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn multiply_into(out: &mut [f64], a: &[f64], b: &[f64]) {
    for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
        *out = a * b;
    }
}

/// The elementwise product.
pub fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// The elementwise difference.
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Σ weightₖ columnₖ, for columns of `rows` rows.
pub fn combine(rows: usize, columns: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; rows];
    for (column, &weight) in columns.iter().zip(weights) {
        add_scaled(&mut sum, weight, column);
    }
    sum
}

/// Σ ln xᵢ for positive xᵢ, with one logarithm for many terms where their product is in range.
pub fn sum_of_logs(values: &[f64]) -> f64 {
    let chunk = |chunk: &[f64]| match chunk.iter().product::<f64>() {
        product if product.is_normal() => libm::log(product),
        _ => chunk.iter().map(|&value| libm::log(value)).sum(),
    };
    values.chunks(LANES).map(chunk).sum()
}
