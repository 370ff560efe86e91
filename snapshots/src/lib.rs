//! The locked tables. The tests of this crate write and check them with insta; the library embeds them, so that an
//! installed binary can compare its results with them ([`moved`]) and show those whose data cannot ship ([`locked`]).

use include_dir::{Dir, include_dir};
use spillovers_report::{Origin, Sheet};

static LOCKED: Dir = include_dir!("$CARGO_MANIFEST_DIR/locked");

/// How to accept a change that is meant.
pub const MEND: &str = "if the change is meant, run `cargo xtask snapshots` and say why in the commit";

fn input(origin: &Origin) -> &str {
    if let Origin::Outside { hash, .. } = origin { hash } else { "" }
}

/// A sheet as its snapshot holds it: a line with its title, input hash and label, then the table, all as CSV.
pub fn text(sheet: &Sheet) -> String {
    let label = match &sheet.origin {
        Origin::Plain => "",
        Origin::Labelled(label) | Origin::Outside { label, .. } => label,
    };
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    let about = [&sheet.title, input(&sheet.origin), label].map(String::from).to_vec();
    [&about, &sheet.header]
        .into_iter()
        .chain(&sheet.rows)
        .for_each(|row| writer.write_record(row).expect("memory takes it"));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}

/// The snapshot file of a sheet that insta does not write.
pub fn file_text(sheet: &Sheet, source: &str) -> String {
    format!("---\nsource: {source}\ndescription: \"{MEND}\"\n---\n{}", text(sheet))
}

fn parse(name: &str, file: &str) -> Option<Sheet> {
    let file = file.replace("\r\n", "\n");
    let (_, body) = file.split_once("\n---\n")?;
    let reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(body.as_bytes());
    let mut rows = reader.into_records().flatten().map(|record| record.iter().map(String::from).collect::<Vec<_>>());
    let [title, hash, label] = rows.next()?.try_into().ok()?;
    let origin = match (hash.is_empty(), label.is_empty()) {
        (false, _) => Origin::Outside { hash, label, recorded: true },
        (_, false) => Origin::Labelled(label),
        _ => Origin::Plain,
    };
    Some(Sheet { name: name.into(), title, origin, header: rows.next()?, rows: rows.collect() })
}

/// Every locked table, by name. Those on outside samples are marked as recorded.
pub fn locked() -> Vec<Sheet> {
    let mut sheets: Vec<_> = LOCKED
        .files()
        .filter_map(|file| parse(file.path().to_str()?.strip_suffix(".snap")?, file.contents_utf8()?))
        .collect();
    sheets.sort_by(|a, b| a.name.cmp(&b.name));
    sheets
}

/// Names the cells of `sheet` that differ from its snapshot among `locked`. `None` if it rests on other input files than
/// the snapshot does, so that the two cannot be compared.
pub fn moved(sheet: &Sheet, locked: &[Sheet]) -> Option<Vec<String>> {
    let name = &sheet.name;
    let Some(old) = locked.iter().find(|old| old.name == *name) else {
        return input(&sheet.origin).is_empty().then(|| vec![format!("{name}: it has no snapshot")]);
    };
    if input(&old.origin) != input(&sheet.origin) {
        return None;
    }
    if (&old.title, &old.header, old.rows.len()) != (&sheet.title, &sheet.header, sheet.rows.len()) {
        return Some(vec![format!("{name}: its title, columns or number of rows changed")]);
    }
    let mut changes = Vec::new();
    for (before, now) in old.rows.iter().zip(&sheet.rows) {
        let changed = before.iter().zip(now).enumerate().filter(|(_, (before, now))| before != now);
        changes.extend(changed.map(|(k, (was, is))| {
            format!(
                "{name}, row [{}], column {}: was {was}, is {is}",
                before[..k.clamp(1, 3)].join(", "),
                sheet.header[k]
            )
        }));
    }
    Some(changes)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_snapshot_reads_the_same_with_windows_line_ends() {
        let file = "---\nsource: here\n---\nA title,,\na,b\n1,2\n";
        let sheet = super::parse("name", &file.replace('\n', "\r\n")).unwrap();
        assert_eq!(sheet.rows, [["1", "2"]]);
        assert_eq!(Some(sheet), super::parse("name", file));
    }
}
