//! The information matrix of the likelihood (Anselin 1988, chapter 6), and its scores.

use crate::fit::Scores;

use crate::traces::Traces;
use crate::{Model, Result, Sample};
use ndarray::{Array2, s};
use spillovers_numerics::Basis;
use spillovers_numerics::dense::invert_positive;
use spillovers_numerics::kernels::{add_scaled, difference, dot};
use spillovers_numerics::matrix::{outer_product, push_column};

/// The likelihood at one λ, with all else at its best.
pub(crate) struct Point {
    pub rho: f64,
    pub lambda: f64,
    pub beta: Vec<f64>,
    /// The regressors, net of the effects and filtered by λ.
    pub x: Array2<f64>,
    /// u = y - ρWy - Xβ, net of the effects, and ε = (I - λW)u.
    pub errors: Vec<f64>,
    pub innovations: Vec<f64>,
}

/// The inverse of the information matrix of β, then ρ and λ where the model has them, then σ².
pub(crate) fn information(
    sample: &Sample,
    traces: &Traces,
    model: Model,
    point: &Point,
) -> Result<(Array2<f64>, Scores)> {
    let (w, epsilon) = (traces.w, &point.innovations);
    let sigma2 = dot(epsilon, epsilon) / sample.free_rows;
    let (mut linear, mut quadratic) = (point.x.clone(), Vec::new());
    let (mut spatial, mut multipliers) = (Vec::new(), Vec::new());
    for (is_lag, is_present, parameter) in
        [(true, model.has_lag(), point.rho), (false, model.has_error(), point.lambda)]
    {
        if !is_present {
            continue;
        }
        let g = w.multiplier(parameter)?;
        let (mut forward, backward) = rayon::join(
            || g.lagged(&[point.errors.clone(), epsilon.clone()]),
            || g.lagged_transposed(std::slice::from_ref(epsilon)),
        );
        let mut direction = vec![0.0; epsilon.len()];
        if is_lag {
            // The mean of Wy is Wy less what the errors add to it.
            let mean = difference(&w.lag(&sample.y), &forward[0]);
            direction = sample.whitened(w, point.lambda, &[mean])?.column(0).to_vec();
        }
        push_column(&mut linear, &direction);
        let mut pairs = forward.remove(1);
        add_scaled(&mut pairs, 1.0, &backward[0]);
        // Estimating σ² takes the mean of G's diagonal out of the score.
        add_scaled(&mut pairs, -2.0 * traces.first(parameter) / sample.free_rows, epsilon);
        quadratic.push(sample.within(&pairs)?);
        spatial.push(parameter);
        multipliers.push(g);
    }
    let (k, last) = (point.x.ncols(), linear.ncols());
    let mut matrix = Array2::zeros((last + 1, last + 1));
    matrix.slice_mut(s![..last, ..last]).assign(&(outer_product(&linear) / sigma2));
    matrix.slice_mut(s![k..last, k..last]).scaled_add(1.0, &traces.covariances(&spatial, &multipliers));
    for (j, &parameter) in (k..).zip(&spatial) {
        matrix[[j, last]] = traces.first(parameter) / sigma2;
        matrix[[last, j]] = matrix[[j, last]];
    }
    matrix[[last, last]] = sample.free_rows / (2.0 * sigma2 * sigma2);
    let inverse = invert_positive(&matrix).unwrap_or(matrix * f64::NAN);
    let bread = &inverse.slice(s![..last, ..last]) / sigma2;
    let projection = sample.projection(&Basis::of(&point.x))?;
    Ok((inverse, Scores { bread, linear, quadratic, projection, residuals: sample.within(epsilon)? }))
}
