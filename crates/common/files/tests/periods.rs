//! Periods in other programs' spellings, and Stata's own.

use dta::stata::dta::{
    byte_order::ByteOrder, dta_writer::DtaWriter, header::Header, release::Release, schema::Schema, value::Value,
    variable::Variable, variable_type::VariableType,
};
use dta::stata::{missing_value::MissingValue, stata_long::StataLong};
use spillovers_files::ReadOptions;
use spillovers_formula::{PanelIndex, Result, Table};

fn index(labels: &str) -> Result<PanelIndex> {
    let rows = labels.split(';').map(|label| vec!["a".into(), label.into()]).collect();
    PanelIndex::new(&Table::from_rows("t.csv", &["id", "t"], rows), "id", "t")
}

#[test]
fn each_spelling_steps_over_the_turn_of_the_year_and_keeps_a_gap() {
    for labels in [
        "2014;2015;2017",
        "20144;20151;20153",
        "201404;201501;201503",
        "201412;201501;201503",
        "201452;201501;201503",
        "20141231;20150101;20150105",
        "2014.75;2015;2015.5",
        "2014q4;2015q1;2015q3",
        "2014-Q4;2015-Q1;2015-Q3",
        "Q4 2014;Q1 2015;Q3 2015",
        "2014m12;2015m1;2015m3",
        "2014-M12;2015-M01;2015-M03",
        "2014-12;2015-01;2015-03",
        "Dec 2014;Jan 2015;Mar 2015",
        "2014h2;2015h1;2016h1",
        "2014w52;2015w1;2015w3",
        "2015-W53;2016-W01;2016-W03",
        "2014-12-29;2015-01-05;2015-01-19",
        "2014-12-29/2015-01-04;2015-01-05/2015-01-11;2015-01-19/2015-01-25",
        "2014-12-31 00:00:00;2015-01-01 00:00:00;2015-01-03 00:00:00",
        "31.12.2014;31.01.2015;31.03.2015",
        "31dec2014;31mar2015;30sep2015",
        "12/1/2014;1/1/2015;3/1/2015",
        "31/12/2014;31/12/2015;31/12/2017",
    ] {
        assert_eq!(index(labels).map(|index| index.period), Ok(vec![0, 1, 3]), "{labels}");
    }
}

#[test]
fn a_doubtful_or_broken_label_is_named() {
    assert!(index("02/03/2015;04/05/2015").unwrap_err().problem.contains("day or the month"));
    assert_eq!(index("2015q1;2015q2;soon").unwrap_err().place, "t.csv, line 4");
}

#[test]
fn statas_dates_and_missing_codes_are_read_in_old_and_new_releases() {
    for release in [Release::V113, Release::V114, Release::V117, Release::V118, Release::V119] {
        let column = |name: &str, format: &str| Variable::builder(VariableType::Long, name).format(format);
        let schema = Schema::builder().add_variable(column("day", "%td")).add_variable(column("quarter", "%tq"));
        let schema = schema.add_variable(column("x", "%12.0g")).build().unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        let writer = DtaWriter::new().from_path(file.path()).unwrap();
        let writer = writer.write_header(Header::builder(release, ByteOrder::BigEndian).build()).unwrap();
        let mut writer = writer.write_schema(schema).unwrap().into_record_writer().unwrap();
        let values = [StataLong::Present(20089), StataLong::Present(-1), StataLong::Missing(MissingValue::B)];
        writer.write_record(&values.map(Value::Long)).unwrap();
        writer.into_long_string_writer().unwrap().into_value_label_writer().unwrap().finish().unwrap();
        assert_eq!(
            spillovers_files::read_table(file.path(), &ReadOptions::default()).unwrap().to_rows(),
            [["2015-01-01", "1959q4", ""]]
        );
    }
}
