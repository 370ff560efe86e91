//! Absorbed effects with trends, against least squares on their dummies.

use rand::Rng;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::kernels::{difference, product};
use spillovers_numerics::{Basis, separation, stream};

/// An unbalanced panel in which some units are seen once, with an effect and a trend for each unit and an effect for each year.
struct Panel {
    units: Vec<usize>,
    years: Vec<usize>,
    absorbed: Absorbed,
    dummies: Vec<Vec<f64>>,
}

impl Panel {
    fn new(draw: usize) -> Self {
        let mut rng = stream(1, "trends", draw);
        let cells = (0..12).flat_map(|unit| (0..6).map(move |year| (unit, year)));
        let is_seen =
            |&(unit, year): &(usize, usize)| unit < 2 || year == 3 || (unit < 10 && rng.random::<f64>() < 0.7);
        let (units, years): (Vec<_>, Vec<_>) = cells.filter(is_seen).unzip();
        let time: Vec<_> = years.iter().map(|&year| 2000.0 + year as f64).collect();
        let dummy = |labels: &[usize], level| labels.iter().map(|&own| f64::from(own == level)).collect::<Vec<_>>();
        let since_2000: Vec<_> = years.iter().map(|&year| year as f64).collect();
        let mut dummies: Vec<_> = (0..6).map(|year| dummy(&years, year)).collect();
        for unit in 0..12 {
            dummies.extend([dummy(&units, unit), product(&dummy(&units, unit), &since_2000)]);
        }
        let absorbed = Absorbed::default().with_levels(&units).with_trend(time).with_levels(&years);
        Self { units, years, absorbed, dummies }
    }

    fn uniform(&self, key: &str) -> Vec<f64> {
        let mut rng = stream(1, key, 0);
        self.units.iter().map(|_| rng.random()).collect()
    }
}

#[track_caller]
fn assert_near(ours: &[f64], right: &[f64]) {
    assert!(
        ours.len() == right.len() && difference(ours, right).iter().all(|gap| gap.abs() < 1e-7),
        "{ours:?}\n{right:?}"
    );
}

#[test]
fn residuals_and_parameters_are_those_of_the_dummies() {
    for panel in (0..10).map(Panel::new) {
        let (y, roots) = (panel.uniform("y"), panel.uniform("weights"));
        let weighted: Vec<_> = panel.dummies.iter().map(|dummy| product(dummy, &roots)).collect();
        let (basis, scaled) = (Basis::spanning(&weighted), product(&y, &roots));
        let ours = panel.absorbed.residuals(&product(&roots, &roots), &y).unwrap();
        assert_near(&product(&ours, &roots), &difference(&scaled, &basis.project(&scaled)));
        assert_eq!(panel.absorbed.parameters(&Vec::from_iter(0..y.len()), &[]), basis.rank());
    }
}

#[test]
fn the_values_add_up_to_the_fit_and_say_whether_they_are_unique() {
    let panel = Panel::new(0);
    let (y, ones) = (panel.uniform("y"), vec![1.0; panel.units.len()]);
    let values = panel.absorbed.values(&ones, &y).unwrap();
    let [of_units, of_years] = &values.factors[..] else { panic!("there are two factors") };
    let sum = |(&unit, &year): (&usize, &usize)| {
        let slope = if unit < 10 { of_units[1][unit] } else { 0.0 };
        of_units[0][unit] + slope * (2000.0 + year as f64) + of_years[0][year]
    };
    let sums: Vec<_> = panel.units.iter().zip(&panel.years).map(sum).collect();
    assert_near(&sums, &Basis::spanning(&panel.dummies).project(&y));
    assert!(of_years[0][0] == 0.0 && of_units[1][11].is_nan() && !values.are_unique);

    // Two regions that share no year need a reference each.
    let years: Vec<_> = panel.units.iter().zip(&panel.years).map(|(unit, year)| 6 * (unit % 2) + year).collect();
    let values = Absorbed::default().with_levels(&panel.units).with_levels(&years).values(&ones, &y).unwrap();
    assert!(values.are_unique && values.factors[1][0][0] == 0.0 && values.factors[1][0][6] == 0.0);
}

#[test]
fn the_separated_rows_are_those_of_a_search_on_the_dummies() {
    let mut found = 0;
    for draw in 0..300 {
        let (panel, mut rng) = (Panel::new(draw), stream(1, "zeros", draw));
        let is_positive =
            |(&unit, &year): (&usize, &usize)| unit == 0 || rng.random::<f64>() < 0.25 + 0.5 * f64::from(year == 3);
        let y: Vec<_> = panel.units.iter().zip(&panel.years).map(is_positive).map(f64::from).collect();
        let right = separation::search(&y, &panel.dummies).unwrap().map_or(Vec::new(), |found| found.rows);
        assert_eq!(panel.absorbed.separated(&y, &vec![1.0; y.len()], &[]).unwrap(), right, "draw {draw}");
        found += right.len();
    }
    assert!(found > 100);
}
