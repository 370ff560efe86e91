//! The methods for large weights against brute force.

use ndarray::Array2;
use rand::Rng;
use spillovers_numerics::{dense, stream};
use spillovers_weights::{Error, Metric, Normalisation, PanelWeights, Points, Weights};

fn places(n: usize) -> Vec<[f64; 2]> {
    let mut rng = stream(1, "large", n);
    (0..n).map(|_| rng.random()).collect()
}

fn columns(n: usize, count: usize) -> Vec<Vec<f64>> {
    let mut rng = stream(1, "columns", count);
    let random = (2..count).map(|_| (0..n).map(|_| rng.random_range(-1.0..2.0)).collect());
    [vec![1.0; n], vec![0.0; n]].into_iter().chain(random).collect()
}

#[track_caller]
fn assert_close(ours: &[Vec<f64>], right: &[Vec<f64>]) {
    assert_eq!(ours.len(), right.len());
    for (ours, right) in ours.concat().into_iter().zip(right.concat()) {
        assert!((ours - right).abs() < 1e-10 * (1.0 + right.abs()), "{ours} is not {right}");
    }
}

fn assert_matches_the_dense_inverse(w: &Weights, rho: f64) {
    let n = w.len();
    let (lu, multiplier) =
        (dense::Lu::new(&(Array2::eye(n) - w.to_dense() * rho)).unwrap(), w.multiplier(rho).unwrap());
    for x in [columns(n, 3), columns(n, 21)] {
        assert_close(&multiplier.apply_columns(&x), &lu.solve(&x, false));
        assert_close(&multiplier.apply_transposed_columns(&x), &lu.solve(&x, true));
    }
    let whole = PanelWeights::new(w, (0..n).map(|unit| (unit, 0)));
    let x = columns(n, 7);
    let at = whole.multiplier(rho).unwrap();
    assert_close(&at.lagged(&x), &w.lag_columns(&lu.solve(&x, false)));
    assert_close(&[vec![at.log_determinant()]], &[vec![lu.ln_abs_det()]]);
    let identity: Vec<_> = Array2::<f64>::eye(n).rows().into_iter().map(|row| row.to_vec()).collect();
    let diagonal = lu.solve(&identity, false).iter().enumerate().map(|(i, column)| column[i]).collect();
    assert_close(&[multiplier.diagonal()], &[diagonal]);
    let x = columns(n, 3);
    let spreading = w.spreading(&x);
    // An earlier ρ must leave no trace.
    spreading.at(-0.5 * rho).unwrap();
    let spread = spreading.at(rho).unwrap();
    assert_close(&spread.columns, &lu.solve(&x, false));
    assert_close(&[spread.slope(&[0.0, 0.0, 1.0], &spread.columns[2])], &lu.solve(&[w.lag(&spread.columns[2])], false));
}

#[test]
fn sparse_and_dense_weights_of_every_kind_match_the_dense_inverse() {
    let points = Points::numbered(&places(1100), Metric::Planar).unwrap();
    let by_row = [
        points.nearest(1),
        points.nearest(7),
        points.nearest(60),
        points.nearest(500),
        points.distance_band(0.03),
        points.inverse_distance(Some(0.6)),
        points.inverse_distance(None),
    ];
    let mut all = Vec::from(by_row.map(|w| w.unwrap().normalised(Normalisation::Row)));
    all.extend([
        points.delaunay().unwrap(),
        points.inverse_distance(None).unwrap().normalised(Normalisation::Spectral),
    ]);
    for w in &all {
        for share in [-0.3, 0.99] {
            assert_matches_the_dense_inverse(w, share * w.rho_bound());
        }
    }
}

#[test]
fn a_map_too_large_for_the_cache_is_solved_exactly() {
    let w =
        Points::numbered(&places(60_000), Metric::Planar).unwrap().nearest(7).unwrap().normalised(Normalisation::Row);
    let multiplier = w.multiplier(0.5).unwrap();
    let unit: Vec<_> = (0..w.len()).map(|i| f64::from(i == 77)).collect();
    let series =
        (0..50).fold(unit.clone(), |x, _| w.lag(&x).iter().zip(&unit).map(|(lag, own)| own + 0.5 * lag).collect());
    assert!((multiplier.diagonal()[77] - series[77]).abs() < 1e-12);
    assert_close(&[multiplier.apply(&unit)], &[series]);
}

#[test]
fn a_panels_blocks_are_its_weights_among_those_present() {
    let w = Points::numbered(&places(40), Metric::Planar).unwrap().nearest(4).unwrap().normalised(Normalisation::Row);
    // The rows come in no order, and two of the four periods are complete.
    let rows = (0..160).map(|k| k * 37 % 160).map(|k| (k % 40, k / 40));
    let (unit, period): (Vec<_>, Vec<_>) = rows.filter(|&(unit, period)| period < 2 || unit % period > 0).unzip();
    let names: Vec<_> = (0..unit.len()).map(|row| row.to_string()).collect();
    let stacked =
        PanelWeights::new(&w, unit.iter().copied().zip(period.iter().copied())).stacked(names.clone()).unwrap();
    let row =
        |i: usize| (0..unit.len()).map(|j| (j, f64::from(period[i] == period[j]) * w.get(unit[i], unit[j]))).collect();
    let plain = Weights::from_rows(names, (0..unit.len()).map(row)).unwrap().normalised(Normalisation::Row);
    assert!((stacked.to_dense() - plain.to_dense()).iter().all(|gap| gap.abs() < 1e-15));
    assert_matches_the_dense_inverse(&stacked, 0.6);
}

#[test]
fn the_tree_finds_what_a_search_of_all_pairs_finds() {
    let spread = places(700).into_iter().map(|[x, y]| [360.0 * x - 180.0, 170.0 * y - 85.0]).collect();
    // A coarse grid has ties, and units at one point.
    let coarse: Vec<_> = places(700).into_iter().map(|place| place.map(|value| (20.0 * value).floor())).collect();
    for (places, metric, cutoff) in [(spread, Metric::GreatCircle, 1500.0), (coarse, Metric::Planar, 2.0)] {
        let points = Points::numbered(&places, metric).unwrap();
        let (nearest, band) = (points.nearest(5).unwrap(), points.distance_band(cutoff).unwrap());
        for i in 0..places.len() {
            let mut others: Vec<_> = (0..places.len()).filter(|&j| j != i).collect();
            let near: Vec<_> = others.iter().copied().filter(|&j| points.distance(i, j) <= cutoff).collect();
            assert_eq!(band.row(i).map(|(j, _)| j).collect::<Vec<_>>(), near);
            others.sort_by_cached_key(|&j| (points.distance(i, j).to_bits(), j.to_string()));
            others[..5].sort_unstable();
            assert_eq!(nearest.row(i).map(|(j, _)| j).collect::<Vec<_>>(), others[..5]);
        }
    }
}

#[test]
fn one_decomposition_gives_what_factorising_gives() {
    let places: Vec<_> =
        (0..1000).map(|k| [f64::from(k).sin(), (1.7 * f64::from(k)).cos() * f64::from(k).sqrt()]).collect();
    let w = Points::numbered(&places, Metric::Planar).unwrap().inverse_distance(None).unwrap();
    let factors: Vec<_> = (0..1000).map(|k| f64::from(1 + k % 9)).collect();
    let w = w.with_columns_scaled(&factors).normalised(Normalisation::Row);
    let panel = spillovers_weights::PanelWeights::new(&w, (0..2000).map(|row| (row % 1000, row / 1000)));
    let x = [(0..2000).map(|row| f64::from(row).cos()).collect::<Vec<_>>()];
    let answers = || {
        let at = panel.multiplier(0.8).unwrap();
        let solved = [at.apply_columns(&x), at.apply_transposed_columns(&x), at.lagged(&x), at.lagged_transposed(&x)];
        [solved.concat().concat(), at.lagged_diagonal()].concat()
    };
    let factorised = answers();
    panel.decompose();
    let decomposed = answers();
    assert_ne!(decomposed, factorised, "the decomposition was not used");
    assert!(decomposed.iter().zip(&factorised).all(|(a, b)| (a - b).abs() < 1e-10));
}

#[test]
fn a_large_decomposition_has_the_same_bits_on_any_number_of_threads() {
    let eigenvalues = |threads: usize| {
        let w = Points::numbered(&places(1000), Metric::Planar).unwrap().inverse_distance(None).unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| w.eigenvalues().unwrap().to_vec())
    };
    assert_eq!(eigenvalues(1), eigenvalues(3));
}

fn at_random(n: usize) -> Weights {
    let mut rng = stream(1, "far links", 0);
    let rows = (0..n).map(|_| (0..6).map(|_| (rng.random_range(0..n), 1.0)).collect());
    Weights::from_rows((0..n).map(|id| id.to_string()).collect(), rows).unwrap().normalised(Normalisation::Row)
}

#[test]
fn weights_past_a_limit_are_refused_before_any_factorisation() {
    let check = |w: &Weights| PanelWeights::new(w, (0..w.len()).map(|unit| (unit, 0))).check_for_many_rhos();
    assert_eq!(at_random(40_000).multiplier(0.5).unwrap_err(), Error::TooTangled);
    assert_eq!((check(&at_random(2000)), check(&at_random(10_000))), (Ok(()), Err(Error::TooTangled)));
    let points = Points::numbered(&places(2501), Metric::Planar).unwrap();
    let by_distance = points.inverse_distance(None).unwrap();
    let directed = by_distance.reweighted(|i, j, weight| weight * (1 + (i + 2 * j) % 3) as f64).unwrap();
    assert_eq!(check(&by_distance.clone().normalised(Normalisation::Row)), Ok(()));
    assert_eq!(check(&directed.normalised(Normalisation::Row)), Err(Error::TooDense { units: 2501, most: 2500 }));
    // Each period lacks one unit, which is the same or is another.
    let rows = |step: usize| {
        (0..11).flat_map(move |t| (0..2501).filter(move |&unit| unit != step * t).map(move |unit| (unit, t)))
    };
    assert_eq!(PanelWeights::check_size(&by_distance, rows(0)), Ok(()));
    assert_eq!(PanelWeights::check_size(&by_distance, rows(1)), Err(Error::TooManyBlocks));
}
