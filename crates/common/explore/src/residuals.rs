use spillovers_weights::Weights;

/// A Moran test of residuals that allows for unequal variances (Born and Breitung 2011). It is standard normal if neighbours'
/// errors are uncorrelated, and large if they move together.
///
/// `residuals` has one list for each unit, with one value for each period and zero where there is none. A pair of neighbours
/// counts once, with the sum over its periods, so errors may be correlated over time.
pub fn residual_dependence(residuals: &[Vec<f64>], w: &Weights) -> f64 {
    let (mut sum, mut squares) = (0.0, 0.0);
    for i in 0..w.len() {
        for (j, weight) in w.row(i) {
            let back = w.get(j, i);
            if i < j || back == 0.0 {
                let pair = (weight + back) * residuals[i].iter().zip(&residuals[j]).map(|(a, b)| a * b).sum::<f64>();
                sum += pair;
                squares += pair * pair;
            }
        }
    }
    sum / squares.sqrt()
}
