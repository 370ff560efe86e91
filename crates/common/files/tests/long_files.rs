//! Files too long to be held as rows, in which the surprises come late.

use spillovers_files::ReadOptions;
use spillovers_formula::Table;
use spillovers_report::{fixed, significant};

/// 3,000 rows under a header, then some more lines.
fn long(header: &str, row: impl Fn(usize) -> String, end: &str, columns: &[&str]) -> spillovers_formula::Result<Table> {
    let text = format!("{header}\n{}{end}", (0..3000).map(|k| row(k) + "\n").collect::<String>());
    let mut options = ReadOptions::default();
    options.columns = Some(columns.iter().map(|&name| name.into()).collect());
    spillovers_files::parse_table("t.csv", text.as_bytes(), &options)
}

#[test]
fn a_late_total_is_skipped_only_at_the_end() {
    let with = |end| long("id,x", |k| format!("{k},1"), end, &["id", "x"]).unwrap();
    let table = with("\nTotal,3000\nSource: an office\n");
    assert_eq!(
        (table.len(), &*table.notes()[0]),
        (3000, "t.csv: skipped line 3003, 3004 at the end as notes or totals")
    );
    assert_eq!(with("Total,2\nlast,3\n").text("id").unwrap()[3000..], ["Total", "last"]);
}

#[test]
fn late_faults_are_named_by_their_lines() {
    for (end, problem) in
        [("a,1\nb,1,2\n", "has 2 cells"), ("a,1,2,3\n", "has 4 cells"), ("a,\"1,2\nb,1,2\n", "never closes")]
    {
        let error = long("id,x,y", |k| format!("{k},1,2"), end, &["id"]).unwrap_err().to_string();
        assert!(error.starts_with("t.csv, line 3002") && error.contains(problem), "{error}");
    }
}

#[test]
fn one_cell_of_an_unused_column_never_settles_the_decimal_mark() {
    let with = |last| long("id;X;other", |k| format!("{k};1.234;5"), last, &["x"]).unwrap();
    for last in ["a;1.234;0,5\n", "a;1.234;1.000.000\n", "a;1.234;0.5\n"] {
        assert!(with(last).numbers("X").unwrap_err().to_string().contains("--decimal"), "{last}");
    }
    let table = with("");
    assert!(table.numbers("X").unwrap_err().problem.contains("--decimal"));
    assert!(table.numbers("y").unwrap_err().problem.contains("id, X, other"));
    assert!(table.numbers("other").unwrap_err().problem.contains("was not read"));
}

#[test]
fn row_names_are_found_where_only_the_last_row_shows_them() {
    let table = long("id,x", |k| format!("r{k},{k},"), "last,3000,7\n", &["id", "x"]).unwrap();
    assert_eq!((table.numbers("id").unwrap()[5], table.numbers("x").unwrap()[3000]), (5.0, 7.0));
}

#[test]
fn ids_that_are_one_number_stay_apart() {
    let table = long("id,x", |k| format!("{k},1"), "07,1\n+7,1\n7.0,1\n7,1\n", &["id"]).unwrap();
    assert_eq!(table.cells("id").unwrap().groups().of_row[3000..], [3000, 3001, 3002, 7]);
    assert!(table.ids("id").unwrap_err().to_string().contains("line 3005: id `7` is also on line 9"));
}

#[test]
fn significant_digits_are_those_of_a_fixed_number_of_decimals() {
    for power in -4..=8 {
        for digits in 1..=12 {
            let value = -4.056_789_012_345_678 * 10.0_f64.powi(power);
            assert_eq!(significant(value, digits), fixed(value, (digits as i32 - 1 - power).max(0) as usize));
        }
    }
    assert_eq!([0.099_996, 9.9996, 1e-5].map(|value| significant(value, 4)), ["0.1000", "10.00", "1.000e-5"]);
}

#[test]
fn a_file_that_is_read_in_parts_keeps_its_rows_lines_and_notes() {
    // It spans several parts. Most rows have one cell filled, as a note has, and the last of those are the notes.
    let line = |k: usize| {
        if k.is_multiple_of(100_000) && k < 350_000 { format!("u{k},{k}.5,1\n\n") } else { format!("u{k},,\n") }
    };
    let head: String = (0..2000).map(|k| format!("h{k},1,1\n")).collect();
    let text = format!("id,x,y\n{head}{}", (0..500_000).map(line).collect::<String>());
    // One thread takes them in two turns.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let read =
        |text: &str| pool.install(|| spillovers_files::parse_table("t.csv", text.as_bytes(), &ReadOptions::default()));
    let table = read(&text).unwrap();
    let lines: Vec<_> = text.lines().collect();
    assert_eq!((table.len(), table.numbers("x").unwrap()[302_000]), (302_001, 300_000.5));
    for (row, id) in table.cells("id").unwrap().iter().enumerate() {
        assert_eq!(lines[table.line(row) - 1].split(',').next(), Some(id));
    }
    assert!(table.notes()[0].contains("skipped line 302007, 302008"), "{:?}", table.notes());
    let broken = text.replace("u100000,100000.5,1", "u100000,1").replace("u300000,300000.5,1", "u300000,1");
    assert!(read(&broken).unwrap_err().to_string().starts_with("t.csv, line 102003"));
    // A quoted line end may stand where a part would end.
    let quoted = format!("id,x\n{}", (0..200_000).map(|k| format!("\"unit\n{k}\",{k}\n")).collect::<String>());
    assert_eq!(read(&quoted).unwrap().numbers("x").unwrap(), Vec::from_iter((0..200_000).map(f64::from)));
}

#[test]
fn a_late_number_with_thousands_counts_against_the_decimal_point() {
    let numbers =
        |cell: &'static str| long("id;x", |k| format!("{k};1.200"), cell, &["x"]).unwrap().numbers("x").unwrap()[0];
    assert_eq!([numbers("a;1.234.567\n"), numbers("a;0,5\n"), numbers("a;0.5\n")], [1200.0, 1200.0, 1.2]);
}

#[test]
fn every_kind_of_line_end_gives_the_same_rows_from_a_file_and_from_memory() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    for (start, line_end, end) in
        [("", "\r\n", ""), ("\u{feff}", "\n", ""), ("", "\r", "\r"), ("\u{feff}", "\r\r\n", "\r\n\u{1a}")]
    {
        let text = format!("{start}id,x{line_end}Köln,1{line_end}Łódź,2{end}");
        std::fs::write(&path, &text).unwrap();
        let options = ReadOptions::default();
        for table in [
            spillovers_files::read_table(&path, &options),
            spillovers_files::parse_table("t.csv", text.as_bytes(), &options),
        ] {
            let table = table.unwrap();
            assert_eq!(table.to_rows(), [["Köln", "1"], ["Łódź", "2"]], "{text:?}");
            assert_eq!((table.header(), table.line(1)), (vec!["id", "x"], 3));
        }
    }
}
