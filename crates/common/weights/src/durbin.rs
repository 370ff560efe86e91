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
    let mut basis = Basis::default();
    for (_, column) in x.iter().chain(present.iter()) {
        basis.push(&reduce(column));
    }
    let row_sums = lag(&vec![1.0; x.columns().first().map_or(0, Vec::len)]);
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
