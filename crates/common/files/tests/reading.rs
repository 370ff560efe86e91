//! Tables as people save them.

use proptest::prelude::*;
use spillovers_files::{Layer, ReadOptions};
use spillovers_formula::{Decimal, PanelIndex, Table};
use spillovers_report::Sheet;

fn parse(bytes: impl AsRef<[u8]>) -> spillovers_formula::Result<Table> {
    spillovers_files::parse_table("t.csv", bytes.as_ref(), &ReadOptions::default())
}

fn outside(path: &str) -> Table {
    spillovers_files::read_table(
        format!("{}/../../../../shared/data/exports/{path}", env!("CARGO_MANIFEST_DIR")),
        &ReadOptions::default(),
    )
    .unwrap()
}

#[test]
fn every_spelling_gives_the_clean_table() {
    let clean = "id,Größe & R\n007,1234.5\nb,-0.25\n";
    let utf16 = |order: fn(u16) -> [u8; 2], bom: &str| {
        format!("{bom}{clean}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let texts = [
        clean,
        "\u{feff}id,Größe & R\r\n007,1234.5\r\nb,-0.25",
        "id,Größe & R\r007,1234.5\rb,-0.25\r",
        "id;Größe & R\n007;1.234,5\nb;-0,25\n",
        "sep=;\nid;Größe & R\n=\"007\";1 234,5\nb;−0,25\n",
        "id\tGröße & R\n007\t1,234.5\nb\t-2.5E-1\n",
        ",id,,Größe & R\n,007,,1234.5\n,b,,-0.25\n,Total,,1234.25\n",
        "id , Größe & R,\n007 ,\"1,234.5\",\nb, -.25,\n",
        "Table 1\n\nid,Größe & R\n\n007,1234.5\n,\nb,-0.25\n\nSource: an office\n",
        "\"\",\"id\",\"Größe & R\"\n\"1\",\"007\",1234.5\n\"2\",\"b\",-0.25\n",
        "\"id\"\t\"Größe & R\"\n\"1\"\t\"007\"\t1234.5\n\"2\"\t\"b\"\t-0.25\n",
    ];
    let encoded = [
        encoding_rs::WINDOWS_1252.encode(clean).0.to_vec(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
    ];
    assert!(parse(utf16(u16::to_le_bytes, "")).unwrap_err().to_string().contains("--encoding utf-16le"));
    for bytes in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain(encoded) {
        let (table, shown) = (parse(&bytes).unwrap(), String::from_utf8_lossy(&bytes));
        assert_eq!(table.ids("id").expect(&shown), ["007", "b"], "{shown}");
        assert_eq!(table.numbers("Größe & R").expect(&shown), [1234.5, -0.25], "{shown}");
    }
}

#[test]
fn missing_marks_are_missing() {
    let table = parse("id,x\n1,NA\n2,.\n3,:\n4,-\n5,\n6,2\n").unwrap();
    assert_eq!(table.complete_rows(&["x"]).unwrap(), [5]);
    assert_eq!(table.numbers("x").unwrap().iter().filter(|x| x.is_nan()).count(), 5);
}

#[test]
fn an_ambiguous_number_asks_for_the_flag_that_settles_it() {
    let text = "id;x\na;1.234\nb;17\n";
    let error = parse(text).unwrap().numbers("x").unwrap_err().to_string();
    assert!(error.contains("line 2") && error.contains("1.234") && error.contains("--decimal"), "{error}");
    let mut options = ReadOptions::default();
    options.decimal = Some(Decimal::Comma);
    assert_eq!(
        spillovers_files::parse_table("t", text.as_bytes(), &options).unwrap().numbers("x").unwrap(),
        [1234.0, 17.0]
    );
    assert!(parse("id;x;y\na;1.234;0,5\n").unwrap().numbers("x").is_err());
    assert_eq!(parse("id;x;y\na;1.234;0,5\nb;7;2,5\nc;8;1,5\n").unwrap().numbers("x").unwrap()[0], 1234.0);
    assert_eq!(parse("id,x\na,1.234\n").unwrap().numbers("x").unwrap(), [1.234]);
}

#[test]
fn damage_is_reported_with_its_line() {
    for (text, expected) in [
        ("id,x,y\na,1,2\n\nb,1\nc,1,2\n", "line 4: it has 2 cells"),
        ("id,x,y\na,1,2\nb,1,2\nc,1", "line 4: it has 2 cells"),
        ("id,x\na,1\nb,\"2\nc,3\nd,4\n", "line 3: a quotation mark"),
        ("id,x\na,1\nb,1O\n", "line 3: `1O`"),
        ("id;x\na;1.5\nb;1,5\n", "line 3: `1,5`"),
        ("id,x,x\na,1,2\n", "two columns"),
        ("1,2\n3,4\n", "add a header"),
    ] {
        let error = parse(text).and_then(|table| table.numbers("x")).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn periods_follow_the_time_value() {
    let index = |text: &str| PanelIndex::new(&parse(text).unwrap(), "id", "t");
    assert_eq!(index("id,t\na,2003\na,2000\nb,2001\n").unwrap().period, [3, 0, 1]);
    assert_eq!(index("id,t\na,2000-Q4\na,2001-Q1\na,2001-Q3\n").unwrap().periods[2], "2001-Q2");
    assert!(
        index("id,t\na,1\nb,1\na,1\n")
            .unwrap_err()
            .to_string()
            .contains("line 4: `a` in period 1 is repeated from line 2")
    );
}

#[test]
fn eurostats_current_format_loses_its_flags() {
    let table =
        parse("freq,unit,geo\\TIME_PERIOD\t2011 \t2012 \nA,NR,AT11\t1.250 ep\t: c\nA,NR,AT12\t: \t7 \n").unwrap();
    assert_eq!(table.text("year").unwrap(), ["2011", "2012", "2011", "2012"]);
    assert_eq!(format!("{:?}", table.numbers("unit=NR").unwrap()), "[1.25, NaN, NaN, 7.0]");
}

#[test]
fn text_stays_text_in_every_format() {
    let mut sheet = Sheet::new("s", "t", &["id", "x"]);
    ["<b>", "=1+1", "50%_a"].iter().for_each(|id| sheet.push(&[id], ["-1.5".to_string()]));
    assert!(sheet.to_html().contains("&lt;b&gt;") && sheet.to_latex().contains("50\\%\\_a"));
    assert!(sheet.to_csv().contains("'=1+1,-1.5"));
    assert_eq!(parse(sheet.to_csv()).unwrap().ids("id").unwrap(), ["<b>", "=1+1", "50%_a"]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_offices_exports_become_panels() {
    for (file, id, year, column, expected) in [
        ("nama_10r_2gdp.tsv", "AT11", "2012", "unit=EUR_HAB", 25500.0),
        ("13111-01-03-4_00.csv", "01001", "2015", "Ausländer(innen) weiblich", 1002.0),
        ("42231-01-04-4_00.csv", "01002", "2015", "Investitionen Tsd. EUR", 73150.0),
        ("inkar2.csv", "01001", "2000", "Einwohnerdichte", 1492.76),
        ("A_BeschaeftigtenquoteKreis.xls", "01002", "1998", "Beschäftigtenquote", 42.96),
    ] {
        let table = outside(file);
        let panel = PanelIndex::new(&table, "id", "year").unwrap();
        let row = (0..table.len())
            .find(|&row| panel.units[panel.unit[row]] == id && panel.periods[panel.period[row]] == year);
        assert_eq!(table.numbers(column).unwrap()[row.unwrap()], expected, "{file}");
        assert!(table.header()[3..].iter().all(|column| table.numbers(column).is_ok()), "{file}");
    }
    assert!(outside("VG5000_KRS.shp").text("GEN").unwrap().contains(&"Lübeck".to_string()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 1000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_a_rectangle_or_an_error(start in "(|geo\\\\time\t|GENESIS-Tabelle\n|Kennziffer;a\n;2000\n|sep=)", text in "([a1é,;\t\n\r\".: -]|2015){0,60}") {
        match parse(start + &text) {
            Ok(table) => prop_assert!(table.to_rows().iter().all(|row| row.len() == table.header().len())),
            Err(error) => prop_assert!(error.place.starts_with("t.csv")),
        }
    }

    #[test]
    fn random_bytes_are_no_map(bytes in proptest::collection::vec(any::<u8>(), 0..200)) {
        prop_assert!(Layer::from_geojson("m", &bytes, &ReadOptions::default()).is_err());
        prop_assert!(Layer::from_shapefile("m", &bytes, &bytes, &ReadOptions::default()).is_err());
    }

    #[test]
    fn numbers_survive_a_decimal_comma(values in proptest::collection::vec(-1e9..1e9_f64, 1..8)) {
        let rows: String = values.iter().map(|value| format!("a;{}\n", value.to_string().replace('.', ","))).collect();
        prop_assert_eq!(parse(format!("id;x\n{rows}")).unwrap().numbers("x").unwrap(), values);
    }
}
