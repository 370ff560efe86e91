use spillovers_numerics::absorb::{Absorbed, Stalled};
use spillovers_numerics::matrix::from_columns;
use spillovers_numerics::{Basis, INTERCEPT, Regressors};

/// The spatial lags `W:x` that a Durbin model adds to `x` and to the lags that are `present`.
/// A lag that adds nothing is passed over, as that of a trend, or of
/// a dummy for a group whose members have no neighbour outside it. `lag` takes a column's lag, and `reduce` removes from a column
/// whatever else the model holds, such as fixed effects.
pub fn durbin_terms(
    x: &Regressors,
    present: &Regressors,
    lag: impl Fn(&[f64]) -> Vec<f64>,
    reduce: impl Fn(&[f64]) -> Vec<f64>,
) -> Regressors {
    let rows = x.columns().iter().chain(present.columns()).next().map_or(0, Vec::len);
    let mut basis = Basis::of(&from_columns(rows, x.iter().chain(present.iter()).map(|(_, column)| reduce(column))));
    let row_sums = lag(&vec![1.0; rows]);
    let mut terms = Regressors::new();
    for (name, column) in x.iter().filter(|(name, _)| *name != INTERCEPT) {
        let lagged = lag(column);
        // Such a lag differs from its column only for islands, whose own term it would be.
        let is_own_lag =
            (0..column.len()).all(|i| row_sums[i] == 0.0 || (lagged[i] - column[i]).abs() <= 1e-12 * column[i].abs());
        if !is_own_lag && basis.push(&reduce(&lagged)) {
            terms = terms.with(format!("W:{name}"), lagged);
        }
    }
    terms
}

/// W's row sums as the regressor `W:(Intercept)`, if a model with the regressors `x` and some absorbed effects needs it. With
/// islands, or rows that do not sum to one, the spatial lag of a constant is not constant. Without this term, the estimates then
/// change when a constant is added to whatever is lagged, as when a logged outcome changes its unit.
pub fn row_sums_term(x: &Regressors, effects: &Absorbed, row_sums: Vec<f64>) -> Result<Regressors, Stalled> {
    if row_sums.iter().all(|sum| (sum - row_sums[0]).abs() < 1e-9) {
        return Ok(Regressors::new());
    }
    let ones = vec![1.0; row_sums.len()];
    let is_new = effects.independent(&ones, &[x.columns(), &[ones.clone(), row_sums.clone()]].concat())?;
    // A model without a constant depends on such a shift by its own choice.
    let is_needed = is_new[x.len()..] == [false, true];
    Ok(if is_needed { Regressors::new().with(format!("W:{INTERCEPT}"), row_sums) } else { Regressors::new() })
}
