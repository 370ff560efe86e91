//! Moran's statistics against enumeration and against spdep.

use spillovers_explore::{Error, bivariate_moran, correlogram, local_moran, moran};
use spillovers_files::ReadOptions;
use spillovers_formula::Table;
use spillovers_numerics::summary::mean;
use spillovers_weights::{Metric, Normalisation, Points, Weights};

const VALUES: [f64; 6] = [1.0, 2.0, 4.0, 8.0, 9.0, 30.0];

fn line() -> (Points, Weights) {
    let points = Points::numbered(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|x| [x, 0.0]), Metric::Planar).unwrap();
    let w = points.distance_band(1.0).unwrap().normalised(Normalisation::Row);
    (points, w)
}

#[test]
fn moments_match_all_720_permutations() {
    let w = line().1;
    let permuted = |mut code: usize| {
        let mut rest = VALUES.to_vec();
        (1..=6).rev().map(|size| (rest.remove(code % size), code /= size).0).collect::<Vec<_>>()
    };
    let statistics: Vec<_> = (0..720).map(|code| moran(&permuted(code), &w).unwrap().statistic).collect();
    let test = moran(&VALUES, &w).unwrap();
    assert!((mean(&statistics) - test.expectation).abs() < 1e-12);
    assert!(
        (mean(&statistics.iter().map(|i| (i - test.expectation).powi(2)).collect::<Vec<_>>()) - test.variance).abs()
            < 1e-12
    );
    assert!((bivariate_moran(&VALUES, &VALUES, &w).unwrap() - test.statistic).abs() < 1e-12);
    assert_eq!(moran(&[3.0; 6], &w), Err(Error::Constant));
}

#[test]
fn permutation_p_values_approach_the_exact_ones() {
    // The first unit's one neighbour is the lowest of the other 5; the second's two are the lowest of 10 pairs.
    let local = local_moran(&VALUES, &line().1, 20_000, 1).unwrap();
    assert!((local[0].p_value - 0.2).abs() < 0.01 && (local[1].p_value - 0.1).abs() < 0.01, "{local:?}");
}

#[test]
fn the_first_band_of_a_correlogram_is_morans_i() {
    let points = line().0;
    let band = correlogram(&VALUES, &points, 4)[0];
    assert_eq!(band.pairs, 5);
    assert!((band.correlation - moran(&VALUES, &points.distance_band(1.0).unwrap()).unwrap().statistic).abs() < 1e-12);
}

fn outside(data: &str, id: &str, weights: &str) -> (Table, Weights) {
    let (folder, options) =
        (std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/data"), ReadOptions::default());
    let table = spillovers_files::read_table(folder.join(data), &options).unwrap();
    let w = spillovers_files::read_weights(folder.join(weights), &options, Default::default())
        .unwrap()
        .align(table.ids(id).unwrap())
        .unwrap();
    (table, w.normalised(Normalisation::Row))
}

#[test]
#[ignore = "needs ../shared/data"]
fn columbus_matches_spdep() {
    let (table, w) = outside("checks/columbus_old.csv", "id", "checks/columbus_old.gal");
    let crime = table.numbers("CRIME").unwrap();
    let test = moran(&crime, &w).unwrap();
    for (ours, spdep) in [
        (test.statistic, 0.510_951_264_08),
        (test.variance, 0.008_908_761_56),
        (test.variance_if_normal, 0.008_779_831_457),
    ] {
        assert!((ours - spdep).abs() < 1e-10);
    }
    let expected = outside("checks/expected_localmoran_spdep.csv", "id", "checks/columbus_old.gal").0;
    let expected = ["Ii", "E.Ii", "Var.Ii"].map(|column| expected.numbers(column).unwrap());
    for (i, local) in local_moran(&crime, &w, 99, 1).unwrap().iter().enumerate() {
        assert!(
            [local.statistic, local.expectation, local.variance]
                .iter()
                .zip(&expected)
                .all(|(ours, spdep)| (ours - spdep[i]).abs() < 1e-10)
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_rebuilt_sample_gives_the_printed_morans_i() {
    let (table, w) = outside("eu_2012/nuts234_2012.csv", "NUTS_ID", "eu_2012/nuts234_queen.gal");
    assert_eq!(format!("{:.4}", moran(&table.numbers("Pat").unwrap(), &w).unwrap().statistic), "0.6045");
}
