//! Building, joining, reading and writing weights.

use proptest::prelude::*;
use spillovers_files::{Format, Layer, ReadOptions};
use spillovers_weights::Shape;
use spillovers_weights::{Contiguity, Error, Metric, Points, Weights};

fn ids(text: &str) -> Vec<String> {
    text.split(' ').map(String::from).collect()
}

/// `a:b,c b:a`, sorted, so that it does not depend on the order of the units.
fn shown(w: &Weights) -> String {
    let sorted = |mut items: Vec<String>, glue| {
        items.sort();
        items.join(glue)
    };
    sorted(
        (0..w.len())
            .map(|i| format!("{}:{}", w.ids()[i], sorted(w.row(i).map(|(j, _)| w.ids()[j].clone()).collect(), ",")))
            .collect(),
        " ",
    )
}

fn gal(text: &str) -> Weights {
    spillovers_files::parse_weights("w.gal", text, Format::Gal).unwrap()
}

#[test]
fn ties_among_nearest_neighbours_do_not_depend_on_row_order() {
    let build = |names, xs: [f64; 3]| {
        Points::new(ids(names), &xs.map(|x| [x, 0.0]), Metric::Planar).unwrap().nearest(1).unwrap()
    };
    for w in [build("a b c", [0.1, 0.2, 0.3]), build("c b a", [0.3, 0.2, 0.1])] {
        assert_eq!(shown(&w), "a:b b:a c:b");
        assert!(w.warnings()[0].message.contains("tie"));
    }
}

#[test]
fn points_are_checked() {
    let points = Points::new(ids("a b c"), &[[0.0, 0.0], [1.0, 1.0], [0.0, 0.0]], Metric::Planar).unwrap();
    assert!(matches!(points.inverse_distance(None), Err(Error::SamePoint(a, c, _)) if a == "a" && c == "c"));
    assert!(matches!(points.delaunay(), Err(Error::SamePoint(..))));
    assert!(points.nearest(2).unwrap().warnings()[0].message.contains("one point"));
    assert!(Points::numbered(&[[35.7, 139.7]], Metric::GreatCircle).unwrap_err().to_string().contains("swapped"));
    assert!(
        Points::numbered(&[[378_906.0, 17_310.0]], Metric::GreatCircle).unwrap_err().to_string().contains("--coords")
    );
    let many: Vec<_> = (0..9000).map(|i| [f64::from(i), 0.0]).collect();
    assert_eq!(Points::numbered(&many, Metric::Planar).unwrap().inverse_distance(None).unwrap_err(), Error::TooLarge);
}

#[test]
fn great_circles_cross_the_date_line() {
    let points = Points::new(ids("a b c"), &[[179.5, 0.0], [-179.5, 0.0], [170.0, 0.0]], Metric::GreatCircle).unwrap();
    let w = points.inverse_distance(Some(200.0)).unwrap();
    assert_eq!(shown(&w), "a:b b:a c:");
    assert!((1.0 / w.get(0, 1) - 111.195).abs() < 1e-3);
}

#[test]
fn delaunay_takes_the_short_diagonal() {
    for metric in [Metric::Planar, Metric::GreatCircle] {
        let points = Points::new(ids("a b c d"), &[[0.0, 0.0], [2.0, 1.0], [4.0, 0.0], [2.0, -1.0]], metric).unwrap();
        assert_eq!(shown(&points.delaunay().unwrap()), "a:b,d b:a,c,d c:b,d d:a,b,c");
    }
}

#[test]
fn polygons_touch_across_a_rounding_error() {
    let square =
        |[x, y]: [f64; 2]| Shape(vec![vec![vec![[x, y], [x + 1.0, y], [x + 1.0, y + 1.0], [x, y + 1.0], [x, y]]]]);
    let shapes = [[0.0, 0.0], [1.000_001, -1e-6], [1.0, 0.999_999], [2.01, 0.0]].map(square);
    let build = |rule| shown(&Weights::contiguity(ids("a b c d"), &shapes, rule, None).unwrap());
    assert_eq!(build(Contiguity::Queen), "a:b,c b:a,c c:a,b d:");
    assert_eq!(build(Contiguity::Rook), "a:b b:a,c c:b d:");
}

#[test]
fn joins_go_by_id() {
    let w = gal("3\n01 1\n02\n02 2\n01 10\n10 1\n02\n");
    assert_eq!(w.align(&ids("10 01 02")).unwrap().lag(&[1.0, 10.0, 100.0]), [100.0, 100.0, 11.0]);
    assert!(w.align(&ids("1 2 10")).unwrap().warnings()[0].message.contains("leading zeros"));
    assert!(w.align(&ids("01 02 77")).unwrap_err().to_string().contains("77"));
    assert!(w.align(&ids("01 1 02")).is_err());
    let warnings = w.align(&ids("01 10")).unwrap().warnings();
    assert!(
        warnings[0].message.ends_with("dropped: 02") && warnings[1].message.ends_with("zero: 01, 10"),
        "{warnings:?}"
    );
    assert!(gal("4\na 1\nb\nb 1\na\nc 1\nd\nd 1\nc\n").warnings()[0].message.contains("2 disconnected parts"));
}

#[test]
fn headers_have_one_field_or_four_and_islands_survive_every_format() {
    let w = gal("0 3 layer ID\na 1\nb\nc 0\n\nb 1\na\n");
    assert_eq!(shown(&w), "a:b b:a c:");
    assert_eq!(shown(&spillovers_files::parse_weights("w", "2\na b 1\nb a 1\n", Format::Gwt).unwrap()), "a:b b:a");
    for format in [Format::Gal, Format::Gwt, Format::EdgeList] {
        let again =
            spillovers_files::parse_weights("w", &spillovers_files::weights_text(&w, format, "ID").unwrap(), format)
                .unwrap();
        assert_eq!(shown(&again.align(w.ids()).unwrap()), shown(&w));
    }
    assert!(
        spillovers_files::parse_weights("w.gal", "2\na 2\nb\nb 1\na\n", Format::Gal)
            .unwrap_err()
            .to_string()
            .contains("w.gal, line 2")
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn queen_weights_match_a_peers() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/data");
    for (map, id, peer) in [
        ("eu_2012/nuts234.geojson", "NUTS_ID", "eu_2012/nuts234_queen.gal"),
        ("germany/regions361.geojson", "region", "germany/contiguity_regions361.csv"),
    ] {
        let layer = Layer::read(&folder.join(map), &ReadOptions::default()).unwrap();
        let ours =
            Weights::contiguity(layer.attributes.ids(id).unwrap().to_vec(), &layer.shapes, Contiguity::Queen, None)
                .unwrap();
        assert_eq!(
            shown(&ours),
            shown(
                &spillovers_files::read_weights(folder.join(peer), &ReadOptions::default(), Default::default())
                    .unwrap()
            ),
            "{map}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_valid_weights_or_an_error(head in "(2\n|0 3 a b\n|from,to\n|99999999999\n|)", body in "([ab012][ ,]?|-1|nan|\n){0,16}") {
        for format in [Format::Gal, Format::Gwt, Format::EdgeList] {
            match spillovers_files::parse_weights("w", &format!("{head}{body}"), format) {
                Ok(w) => prop_assert!((0..w.len()).all(|i| w.row(i).all(|(j, weight)| j != i && j < w.len() && weight > 0.0))),
                Err(error) => prop_assert!(error.to_string().starts_with('w')),
            }
        }
    }
}
