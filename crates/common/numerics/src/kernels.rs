//! Inner loops, compiled for AVX2 and AVX-512 as well and chosen at run time.
//!
//! Each fixes its order of additions and uses no fused multiply-add, so every processor returns the same bits.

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

/// xᵢ ← exp(xᵢ), to two units in the last place. Arguments beyond ±708 are clamped, so results are finite and positive.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn exp_in_place(values: &mut [f64]) {
    let (blocks, rest) = values.as_chunks_mut::<BLOCK>();
    for block in blocks {
        exp_block(block);
    }
    if !rest.is_empty() {
        let mut last = [0.0; BLOCK];
        last[..rest.len()].copy_from_slice(rest);
        exp_block(&mut last);
        rest.copy_from_slice(&last[..rest.len()]);
    }
}

/// So many polynomials advance together, so that no step waits for the one before it.
pub(crate) const BLOCK: usize = 32;

/// Adding 1.5 × 2⁵² rounds to an integer and leaves it in the low bits.
pub(crate) const ROUND: f64 = 6_755_399_441_055_744.0;
pub(crate) const LN_2_HIGH: f64 = 6.931_471_803_691_238e-1;
pub(crate) const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// The series of eˣ.
pub(crate) const TAYLOR: [f64; 14] = {
    let (mut terms, mut k) = ([1.0; 14], 1);
    while k < 14 {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

#[inline(always)]
pub(crate) fn exp_block(block: &mut [f64; BLOCK]) {
    let (mut remainders, mut series) = ([0.0; BLOCK], [TAYLOR[13]; BLOCK]);
    for (value, remainder) in block.iter_mut().zip(&mut remainders) {
        let x = value.clamp(-708.0, 708.0);
        let shifted = x * std::f64::consts::LOG2_E + ROUND;
        let k = shifted - ROUND;
        *remainder = (x - k * LN_2_HIGH) - k * LN_2_LOW;
        *value = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    }
    for term in TAYLOR[..13].iter().rev() {
        for lane in 0..BLOCK {
            series[lane] = series[lane] * remainders[lane] + term;
        }
    }
    for lane in 0..BLOCK {
        block[lane] *= series[lane];
    }
}
