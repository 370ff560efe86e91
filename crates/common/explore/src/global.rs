use crate::{Error, deviations};
use spillovers_numerics::distribution::normal_cdf;
use spillovers_numerics::kernels::dot;
use spillovers_numerics::summary::{centred, mean};
use spillovers_weights::{Points, Weights};

/// Moran's I with its moments when there is no autocorrelation (Cliff and Ord 1981).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Moran {
    /// I = (n / S₀) zᵀWz / zᵀz.
    pub statistic: f64,
    /// -1 / (n - 1).
    pub expectation: f64,
    /// The variance over random permutations of the values.
    pub variance: f64,
    /// The variance for normal values.
    pub variance_if_normal: f64,
    /// The variance if each unit has a variance of its own, for which its squared value stands in.
    pub variance_if_uneven: f64,
}

impl Moran {
    /// The standard score, under randomisation.
    pub fn z(&self) -> f64 {
        (self.statistic - self.expectation) / self.variance.sqrt()
    }

    /// The upper-tail p-value: the alternative is positive autocorrelation, as in spdep.
    pub fn p_value(&self) -> f64 {
        normal_cdf(-self.z())
    }
}

/// Rates standardised by the noise that their exposures leave in them (Assunção and Reis 1999). A small unit's raw rate is extreme
/// by chance, and small units lie together.
pub fn standardised_rates(counts: &[f64], exposures: &[f64]) -> Vec<f64> {
    let total: f64 = exposures.iter().sum();
    let overall = counts.iter().sum::<f64>() / total;
    let gaps = || counts.iter().zip(exposures).map(|(count, exposure)| (count / exposure - overall, exposure));
    let observed = gaps().map(|(gap, exposure)| exposure * gap * gap).sum::<f64>() / total;
    let between_units = f64::max(0.0, observed - overall / mean(exposures));
    gaps().map(|(gap, exposure)| gap / (between_units + overall / exposure).sqrt()).collect()
}

/// The values with mean 0 and mean square 1.
pub fn standardised(x: &[f64]) -> Vec<f64> {
    let z = centred(x);
    let scale = (dot(&z, &z) / z.len() as f64).sqrt();
    z.iter().map(|value| value / scale).collect()
}

/// Moran's test of a variable.
pub fn moran(x: &[f64], w: &Weights) -> Result<Moran, Error> {
    let (z, n, ones) = (deviations(x, w)?, x.len() as f64, vec![1.0; x.len()]);
    let (out, into) = (w.lag(&ones), w.lag_transposed(&ones));
    let s0: f64 = out.iter().sum();
    let s1: f64 = (0..w.len()).flat_map(|i| w.row(i).map(move |(j, weight)| weight * (weight + w.get(j, i)))).sum();
    let s2: f64 = out.iter().zip(into).map(|(out, into)| (out + into).powi(2)).sum();
    let kurtosis = z.iter().map(|z| z.powi(4)).sum::<f64>() / n;
    let expectation = -1.0 / (n - 1.0);
    let permuted = n * ((n * n - 3.0 * n + 3.0) * s1 - n * s2 + 3.0 * s0 * s0)
        - kurtosis * ((n * n - n) * s1 - 2.0 * n * s2 + 6.0 * s0 * s0);
    let pairs = (0..w.len()).flat_map(|i| w.row(i).map(move |(j, weight)| (i, j, weight * (weight + w.get(j, i)))));
    let uneven: f64 = pairs.map(|(i, j, square)| square * (z[i] * z[j]).powi(2)).sum();
    Ok(Moran {
        variance_if_uneven: uneven / (s0 * s0),
        statistic: dot(&z, &w.lag(&z)) / s0,
        expectation,
        variance: permuted / ((n - 1.0) * (n - 2.0) * (n - 3.0) * s0 * s0) - expectation * expectation,
        variance_if_normal: (n * n * s1 - n * s2 + 3.0 * s0 * s0) / ((n * n - 1.0) * s0 * s0)
            - expectation * expectation,
    })
}

/// Moran's I between `x` and the spatial lag of `y`.
pub fn bivariate_moran(x: &[f64], y: &[f64], w: &Weights) -> Result<f64, Error> {
    Ok(dot(&deviations(x, w)?, &w.lag(&deviations(y, w)?)) / w.lag(&vec![1.0; w.len()]).iter().sum::<f64>())
}

/// The autocorrelation among the pairs in one band of distance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Band {
    /// The middle of the band.
    pub distance: f64,
    /// The mean product of the pairs' standardised values.
    pub correlation: f64,
    /// The number of pairs.
    pub pairs: usize,
}

/// Splits the distances up to the largest into equal bands, and returns those that hold a pair. It visits every pair.
pub fn correlogram(x: &[f64], points: &Points, bands: usize) -> Vec<Band> {
    let (z, pairs) = (standardised(x), || (0..x.len()).flat_map(|i| (0..i).map(move |j| (i, j))));
    let width = pairs().map(|(i, j)| points.distance(i, j)).fold(0.0, f64::max) / bands as f64;
    let mut products = vec![Vec::new(); bands];
    for (i, j) in pairs() {
        products[((points.distance(i, j) / width) as usize).min(bands - 1)].push(z[i] * z[j]);
    }
    let band = |(k, products): (usize, &Vec<f64>)| Band {
        distance: (k as f64 + 0.5) * width,
        correlation: mean(products),
        pairs: products.len(),
    };
    products.iter().enumerate().map(band).filter(|band| band.pairs > 0).collect()
}
