//! Products with the linear terms. A period's dummy is zero in nearly all rows until the firms' means are taken out, so products
//! with it take only its other rows.

use crate::Model;
use crate::model::demean;
use spillovers_numerics::kernels::{add_scaled, dot};
use spillovers_numerics::matrix::columns;

/// The rows in which a column is not zero, with its values there.
pub(crate) type Cells = Vec<(usize, f64)>;

/// Those of a column, if they are less than a twentieth of its rows.
pub(crate) fn few_cells(column: &[f64]) -> Option<Cells> {
    let most = column.len() / 20;
    let cells: Cells = column.iter().copied().enumerate().filter(|(_, value)| *value != 0.0).take(most).collect();
    (cells.len() < most).then_some(cells)
}

impl Model {
    /// Each row's outcome less its linear terms: ε̃ of eq. (14).
    pub(crate) fn residuals(&self, theta: &[f64]) -> Vec<f64> {
        let mut residuals = self.y.clone();
        for ((x, cells), coefficient) in columns(&self.x).zip(&self.cells).zip(theta) {
            match cells {
                Some(cells) => {
                    for &(row, value) in cells {
                        residuals[row] -= coefficient * value;
                    }
                }
                None => add_scaled(&mut residuals, -coefficient, &x),
            }
        }
        if !self.specification.pooled && self.cells.iter().any(Option::is_some) {
            demean(&mut residuals, &self.spans);
        }
        residuals
    }

    /// X̃ᵀv. Under fixed effects, v must sum to zero within each firm.
    pub(crate) fn terms_times(&self, v: &[f64]) -> Vec<f64> {
        let of_cells = |cells: &Cells| cells.iter().map(|&(row, value)| value * v[row]).sum();
        columns(&self.x)
            .zip(&self.cells)
            .map(|(x, cells)| cells.as_ref().map_or_else(|| dot(&x, v), of_cells))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::{Model, Panel, Specification};
    use spillovers_numerics::Regressors;
    use spillovers_numerics::kernels::difference;
    use spillovers_numerics::matrix::{times, transposed_times};

    #[test]
    fn products_with_a_rare_dummy_equal_those_with_its_whole_column() {
        let (firm, period): (Vec<_>, Vec<_>) = (0..9).flat_map(|i| (0..25 + i).map(move |t| (i, t))).unzip();
        let [y, x, z] = [3, 5, 7].map(|k| Vec::from_iter((0..firm.len()).map(|row| ((k * row * row) as f64).sin())));
        let x = Regressors::new().with("x", x).with("dummy", period.iter().map(|&t| f64::from(t == 4)).collect());
        let firms = (0..9).map(|i| i.to_string()).collect();
        let panel = Panel { firms, firm, period, y, x, z: Regressors::new().with("z", z) };
        let are_near = |a: &[f64], b: &[f64]| difference(a, b).iter().all(|gap| gap.abs() < 1e-12);
        for pooled in [false, true] {
            let model = Model::new(&panel, None, Specification { pooled, ..Specification::default() }).unwrap();
            assert!(model.cells[0].is_none() && model.cells[1].is_some());
            let residuals = model.residuals(&[0.4, 2.0]);
            assert!(are_near(&residuals, &difference(&model.y, &times(&model.x, &[0.4, 2.0]))));
            assert!(are_near(&model.terms_times(&residuals), &transposed_times(&model.x, &residuals)));
        }
    }
}
