//! Sparse algebra against dense brute force.

use ndarray::Array2;
use rand::Rng;
use spillovers_numerics::{dense, stream};
use spillovers_weights::{Factorisation, Metric, Normalisation, PanelWeights, Points, Weights};
use std::collections::BTreeSet;

fn over_periods(w: &Weights, periods: usize) -> PanelWeights {
    PanelWeights::new(w, (0..periods * w.len()).map(|row| (row % w.len(), row / w.len())))
}

/// Sparse and dense, symmetric and not, with islands, under each normalisation.
fn matrices() -> Vec<Weights> {
    let mut rng = stream(1, "algebra", 0);
    let points = Points::numbered(&(0..320).map(|_| rng.random()).collect::<Vec<_>>(), Metric::Planar).unwrap();
    let graphs = [
        points.nearest(5),
        points.nearest(150),
        points.delaunay(),
        points.inverse_distance(None),
        points.inverse_distance(Some(0.06)),
    ];
    let mut all: Vec<_> = graphs.into_iter().map(|w| w.unwrap().normalised(Normalisation::Row)).collect();
    all.extend([points.delaunay().unwrap(), points.distance_band(0.1).unwrap().normalised(Normalisation::Spectral)]);
    all
}

fn filter(w: &Weights, rho: f64) -> dense::Lu {
    dense::Lu::new(&(Array2::<f64>::eye(w.len()) - w.to_dense() * rho)).unwrap()
}

#[test]
fn large_factors_match_the_dense_ones() {
    let mut rng = stream(1, "panels", 0);
    let points = Points::numbered(&(0..1200).map(|_| rng.random()).collect::<Vec<_>>(), Metric::Planar).unwrap();
    let graphs = [points.nearest(12), points.delaunay(), points.inverse_distance(Some(0.035))];
    let mut all = Vec::from(graphs.map(|w| w.unwrap().normalised(Normalisation::Row)));
    // The same as files hold them, whose rows are scaled already.
    for w in all.clone() {
        all.push(Weights::from_rows(w.ids().to_vec(), (0..1200).map(|i| w.row(i).collect())).unwrap());
    }
    assert!(!all[2].islands().is_empty() && all[4].eigenvalues().is_some() && all[3].eigenvalues().is_none());
    let identity: Vec<_> = Array2::<f64>::eye(1200).rows().into_iter().map(|row| row.to_vec()).collect();
    let are_near = |ours: &[f64], right: &[f64]| ours.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-10);
    for (w, rho) in all.iter().flat_map(|w| [(w, 0.9), (w, -0.7)]) {
        let dense = filter(w, rho);
        let sparse = w.multiplier(rho).unwrap();
        let inverse = dense.solve(&identity, false);
        assert!(are_near(&sparse.apply_columns(&identity[..7]).concat(), &inverse[..7].concat()));
        assert!(are_near(&sparse.apply_transposed(&identity[5]), &dense.solve(&identity[5..6], true)[0]));
        assert!(are_near(&sparse.diagonal(), &Vec::from_iter((0..1200).map(|i| inverse[i][i]))));
        assert!(sparse.apply_columns(&[]).is_empty());
        let by_fronts = Factorisation::ByFronts.log_determinants(w, [rho; 16]).unwrap().unwrap()[0];
        assert!((by_fronts - dense.ln_abs_det()).abs() < 1e-9);
        assert!((over_periods(w, 1).log_determinant(rho).value - dense.ln_abs_det()).abs() < 1e-6);
    }
}

#[test]
fn irregular_graphs_match_at_the_sizes_where_the_method_changes() {
    for n in [2, 9, 63, 64, 65, 129, 511, 512] {
        // One-way links, islands, and a hub to which many point.
        let mut rng = stream(1, "irregular", n);
        let row = |i: usize| {
            let to: BTreeSet<_> = (0..i % 3).map(|_| rng.random_range(0..n)).chain((i % 4 == 1).then_some(0)).collect();
            to.into_iter().map(|j| (j, rng.random_range(0.1..1.0))).collect()
        };
        let w = Weights::from_rows((0..n).map(|i| i.to_string()).collect(), (0..n).map(row)).unwrap();
        let w = w.normalised(Normalisation::Row);
        let (dense, b) = (filter(&w, 0.8), (0..n).map(|_| rng.random()).collect::<Vec<f64>>());
        let expected = dense.solve(std::slice::from_ref(&b), false).remove(0);
        assert!(w.multiplier(0.8).unwrap().apply(&b).iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-10), "{n}");
        assert!((over_periods(&w, 1).log_determinant(0.8).value - dense.ln_abs_det()).abs() < 1e-6, "{n}");
    }
}

#[test]
fn solves_and_the_diagonal_match_the_dense_inverse() {
    for (w, share) in matrices().iter().flat_map(|w| [(w, -0.7), (w, 0.95)]) {
        let (rho, n) = (share * w.rho_bound(), w.len());
        let identity: Vec<_> = Array2::<f64>::eye(n).rows().into_iter().map(|row| row.to_vec()).collect();
        let (inverse, multiplier) = (filter(w, rho).solve(&identity, false), w.multiplier(rho).unwrap());
        let (column, row, diagonal) =
            (multiplier.apply(&identity[7]), multiplier.apply_transposed(&identity[7]), multiplier.diagonal());
        for i in 0..n {
            let errors = [column[i] - inverse[7][i], row[i] - inverse[i][7], diagonal[i] - inverse[i][i]];
            assert!(errors.iter().all(|error| error.abs() < 1e-10), "{errors:?}");
        }
        let lags = w.lag_columns(&inverse[..2]);
        assert!(lags[1].iter().zip(w.lag(&inverse[1])).all(|(a, b)| (a - b).abs() < 1e-12));
        assert!(w.multiplier(1.001 * w.rho_bound()).is_err());
    }
}

#[test]
fn log_determinants_match_dense_factorisations() {
    for w in matrices() {
        let curve = over_periods(&w, 2);
        for rho in [-0.99, -0.5, -0.1, 0.0, 0.3, 0.716, 0.9, 0.9999].map(|share| share * w.rho_bound()) {
            assert!((curve.log_determinant(rho).value - 2.0 * filter(&w, rho).ln_abs_det()).abs() < 1e-6, "at {rho}");
        }
    }
}

#[test]
fn log_determinants_and_their_slopes_match_eigenvalues() {
    let w = matrices().remove(2);
    let eigenvalues = dense::symmetric_eigenvalues(&(&w.to_dense() * &w.to_dense().t()).sqrt()).unwrap();
    let curve = over_periods(&w, 1);
    for rho in [-0.9, 0.1, 0.4, 0.95] {
        let sum = |term: &dyn Fn(f64) -> f64| eigenvalues.iter().map(|&value| term(value)).sum::<f64>();
        let expected =
            [sum(&|e| (1.0 - rho * e).ln()), sum(&|e| -e / (1.0 - rho * e)), sum(&|e| -(e / (1.0 - rho * e)).powi(2))];
        let found = curve.log_determinant(rho);
        assert!(
            [found.value, found.slope, found.curvature]
                .iter()
                .zip(expected)
                .all(|(ours, exact)| (ours - exact).abs() < 1e-6),
            "at {rho}"
        );
    }
}

#[test]
fn spectral_normalisation_leaves_a_largest_eigenvalue_of_one() {
    assert!((dense::spectral_radius(&matrices()[6].to_dense()).unwrap() - 1.0).abs() < 1e-9);
}

#[test]
fn a_subset_with_a_shared_order_has_the_same_determinant() {
    let units: Vec<_> = (0..320).filter(|i| i % 3 > 0).rev().collect();
    let panel = PanelWeights::new(&matrices()[2], units.iter().map(|&unit| (unit, 0)));
    let (block, _) = panel.blocks().next().unwrap();
    assert!((panel.log_determinant(0.6).value - filter(block, 0.6).ln_abs_det()).abs() < 1e-8);
}

#[test]
fn many_columns_at_once_equal_each_alone() {
    let places: Vec<_> = (0..150).map(|i| [f64::from(i).sin(), f64::from(i * i).cos()]).collect();
    let w = Points::numbered(&places, Metric::Planar).unwrap().nearest(4).unwrap().normalised(Normalisation::Row);
    let multiplier = w.multiplier(0.6).unwrap();
    // Sixteen fill the lanes, and seven do not.
    let columns: Vec<Vec<_>> = (0..23).map(|k| (0..150).map(|i| f64::from(k * i).sin()).collect()).collect();
    let each = |one: &dyn Fn(&[f64]) -> Vec<f64>| columns.iter().map(|column| one(column)).collect::<Vec<_>>();
    assert_eq!(w.lag_columns(&columns), each(&|x| w.lag(x)));
    assert_eq!(multiplier.apply_columns(&columns), each(&|x| multiplier.apply(x)));
    assert_eq!(multiplier.apply_transposed_columns(&columns), each(&|x| multiplier.apply_transposed(x)));
}

#[test]
fn a_large_dense_block_is_factorised_on_request() {
    let mut rng = stream(1, "dense factors", 0);
    let points = Points::numbered(&(0..1000).map(|_| rng.random()).collect::<Vec<_>>(), Metric::Planar).unwrap();
    let columns = [(); 2].map(|()| Vec::from_iter((0..1000).map(|_| rng.random_range(0.01..1.0))));
    for w in [points.inverse_distance(None), points.nearest(400)] {
        let w = w.unwrap().with_columns_scaled(&columns[0]).normalised(Normalisation::Row);
        let (panel, dense) = (over_periods(&w, 1), filter(&w, 0.999));
        let ours = panel.multiplier(0.999).unwrap().factorised().unwrap();
        assert!((ours.log_determinant() - dense.ln_abs_det()).abs() < 1e-8);
        let solved = [ours.apply_columns(&columns), ours.apply_transposed_columns(&columns)].concat().concat();
        let right = [false, true].map(|transposed| dense.solve(&columns, transposed)).concat().concat();
        assert!(solved.iter().zip(right).all(|(ours, right)| (ours / right - 1.0).abs() < 1e-9));
    }
}
