use spillovers_weights::Weights;

/// A Moran test of residuals that allows for unequal variances (Born and Breitung 2011). It is standard normal if neighbours'
/// errors are uncorrelated, and large if they move together.
///
/// `residuals` runs through the units, with one value for each period and zero where there is none. A pair of neighbours
/// counts once, with the sum over its periods, so errors may be correlated over time.
pub fn residual_dependence(residuals: &[f64], w: &Weights) -> f64 {
    let periods = residuals.len() / w.len().max(1);
    let of_unit = |unit: usize| &residuals[unit * periods..][..periods];
    let (mut sum, mut squares) = (0.0, 0.0);
    for i in 0..w.len() {
        for (j, weight) in w.row(i) {
            let product: f64 = of_unit(i).iter().zip(of_unit(j)).map(|(a, b)| a * b).sum();
            sum += weight * product;
            // A pair's two links together give (wᵢⱼ + wⱼᵢ)².
            squares += weight * (weight + w.get(j, i)) * product * product;
        }
    }
    sum / squares.sqrt()
}
