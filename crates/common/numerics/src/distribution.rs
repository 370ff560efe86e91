//! Tails of the normal, t and χ² distributions.

use errorfunctions::RealErrorFunctions;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use std::f64::consts::FRAC_1_SQRT_2;

/// The half-width of a 95 % normal interval, in standard errors.
pub const Z_95: f64 = 1.959_963_984_540_054;
/// ln 2π.
pub const LN_TWO_PI: f64 = 1.837_877_066_409_345_6;
/// φ(0).
pub(crate) const PEAK_DENSITY: f64 = 0.5 * FRAC_1_SQRT_2 * std::f64::consts::FRAC_2_SQRT_PI;

/// φ(x).
pub fn normal_density(x: f64) -> f64 {
    PEAK_DENSITY * libm::exp(-0.5 * x * x)
}

/// Φ(x).
pub fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// ln Φ(x), with full relative accuracy in both tails.
pub fn ln_normal_cdf(x: f64) -> f64 {
    if x > 0.0 { libm::log1p(-normal_cdf(-x)) } else { ln_scaled_cdf(x) - 0.5 * x * x }
}

/// Φ(x) exp(x²/2), in which nothing cancels for negative x. Past `SURE`, Φ(x) is 1 to every digit.
fn scaled_cdf(x: f64) -> f64 {
    let tail = 0.5 * (x.abs() * FRAC_1_SQRT_2).erfcx();
    if x > 0.0 { libm::exp(0.5 * x * x) - tail } else { tail }
}

const SURE: f64 = 9.0;

/// x²/2 + ln Φ(x), as it stands in a frontier's likelihood.
pub fn ln_scaled_cdf(x: f64) -> f64 {
    if x > SURE { 0.5 * x * x } else { libm::log(scaled_cdf(x)) }
}

/// φ(x) / Φ(x).
pub fn inverse_mills_ratio(x: f64) -> f64 {
    if x > SURE { 0.0 } else { PEAK_DENSITY / scaled_cdf(x) }
}

/// The x at which ln Φ(x) = `ln_p`.
fn ln_normal_quantile(ln_p: f64) -> f64 {
    if ln_p > -600.0 {
        return Normal::standard().inverse_cdf(libm::exp(ln_p).min(1.0));
    }
    (0..8).fold(-(-2.0 * ln_p).sqrt(), |x, _| x - (ln_normal_cdf(x) - ln_p) / inverse_mills_ratio(x))
}

/// The `p` quantile of N(mean, sd²) truncated to the positive numbers.
pub fn positive_normal_quantile(mean: f64, sd: f64, p: f64) -> f64 {
    (mean - sd * ln_normal_quantile(libm::log1p(-p) + ln_normal_cdf(mean / sd))).max(0.0)
}

/// P(|Z| ≥ |z|) for a standard normal Z.
pub fn two_sided_p(z: f64) -> f64 {
    2.0 * normal_cdf(-z.abs())
}

/// P(X ≥ statistic) for X ~ χ²(degrees).
pub fn chi_squared_p(statistic: f64, degrees: usize) -> f64 {
    if statistic <= 0.0 {
        return 1.0;
    }
    statrs::function::gamma::checked_gamma_ur(degrees as f64 / 2.0, statistic / 2.0).unwrap_or(f64::NAN)
}

/// Past so many degrees of freedom d, the library's t and F lose their digits. There, (d + q/2 - 1) ln(1 + qF/d) is χ²(q) to
/// within 1/d² (Bartlett's approximation).
const MANY_DEGREES: usize = 20_000;

/// The two-sided p-value of a t statistic; without degrees of freedom, that of the normal distribution.
pub fn student_p(t: f64, degrees: Option<usize>) -> f64 {
    degrees.map_or_else(|| two_sided_p(t), |degrees| f_p(t * t, 1, degrees))
}

/// The half-width of a 95 % interval in standard errors, under that distribution.
pub fn critical_value(degrees: Option<usize>) -> f64 {
    if degrees.is_some() { critical_value_at(0.05, degrees) } else { Z_95 }
}

/// The same for an interval that misses with the probability `alpha`.
pub fn critical_value_at(alpha: f64, degrees: Option<usize>) -> f64 {
    let z = Normal::standard().inverse_cdf(1.0 - alpha / 2.0);
    let Some(degrees) = degrees else { return z };
    let d = degrees as f64;
    if degrees > MANY_DEGREES {
        return (d * (z * z / (d - 0.5)).exp_m1()).sqrt();
    }
    StudentsT::new(0.0, 1.0, d).map_or(z, |student| student.inverse_cdf(1.0 - alpha / 2.0))
}

/// P(F ≥ f) for the F distribution with so many degrees of freedom above and below.
pub fn f_p(f: f64, above: usize, below: usize) -> f64 {
    let (q, d) = (above as f64, below as f64);
    if below > MANY_DEGREES {
        return chi_squared_p((d + q / 2.0 - 1.0) * (q * f / d).ln_1p(), above);
    }
    statrs::function::beta::checked_beta_reg(d / 2.0, q / 2.0, d / (d + q * f)).unwrap_or(f64::NAN)
}

/// Which of some p-values are significant when the false-discovery rate is held to `level` (Benjamini and Hochberg 1995).
pub fn discoveries(p_values: &[f64], level: f64) -> Vec<bool> {
    let mut sorted: Vec<_> = p_values.iter().copied().filter(|p| !p.is_nan()).collect();
    sorted.sort_by(f64::total_cmp);
    let passes = |rank: &usize| sorted[rank - 1] <= level * *rank as f64 / sorted.len() as f64;
    let largest = (1..=sorted.len()).rfind(passes).map_or(-1.0, |rank| sorted[rank - 1]);
    p_values.iter().map(|&p| p <= largest).collect()
}

/// Three, two or one for significance at 1, 5 or 10 %; otherwise none.
pub fn stars(p_value: f64) -> usize {
    [0.01, 0.05, 0.1].iter().filter(|&&level| p_value <= level).count()
}
