//! Stata's `.dta` files. Every missing code is missing, and dates become text that [`PanelIndex`](spillovers_formula::PanelIndex) reads.

use crate::Row;
use crate::source::guarded;
use crate::text::encoding;
use crate::{Decimal, ReadOptions, Result, Table, number};
use chrono::{NaiveDate, TimeDelta};
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::value::Value;
use dta::stata::dta::value_label_table::ValueLabelTable;
use encoding_rs::WINDOWS_1252;
use spillovers_numerics::name_some;

const OPENING: &[u8] = b"<stata_dta>";

/// Releases up to 115 start with their number, the byte order and the file type.
pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(OPENING) || matches!(bytes, [102..=115, 0..=2, 1, 0, ..])
}

/// A number under a format of time, which counts from 1960.
fn period(value: f64, format: &str) -> Option<String> {
    let count = value.floor() as i64;
    let part = |per_year: i64, letter: char| {
        format!("{}{letter}{}", 1960 + count.div_euclid(per_year), count.rem_euclid(per_year) + 1)
    };
    let day = |days: i64| {
        Some(NaiveDate::from_ymd_opt(1960, 1, 1)?.checked_add_signed(TimeDelta::try_days(days)?)?.to_string())
    };
    match format.trim_start_matches(['%', '-']).as_bytes() {
        [b't', b'd', ..] | [b'd', ..] => day(count),
        [b't', b'c' | b'C', ..] => day(count.div_euclid(86_400_000)),
        [b't', b'w', ..] => Some(part(52, 'w')),
        [b't', b'm', ..] => Some(part(12, 'm')),
        [b't', b'q', ..] => Some(part(4, 'q')),
        [b't', b'h', ..] => Some(part(2, 'h')),
        _ => None,
    }
}

fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Byte(value) => value.present().map(f64::from),
        Value::Int(value) => value.present().map(f64::from),
        Value::Long(value) => value.present().map(f64::from),
        // A fraction is taken as Stata shows it, so 0.1 stays 0.1.
        Value::Float(value) => value
            .present()
            .and_then(|value| if value.fract() == 0.0 { Some(value.into()) } else { value.to_string().parse().ok() }),
        Value::Double(value) => value.present(),
        Value::String(_) | Value::LongStringRef(_) => None,
    }
}

fn text(value: &Value, format: &str) -> String {
    match value {
        Value::String(text) => text.trim().into(),
        _ => number(value).map_or(String::new(), |value| period(value, format).unwrap_or_else(|| number::spell(value))),
    }
}

fn table(name: &str, bytes: &[u8], reader: DtaReader) -> std::result::Result<Table, Box<dyn std::error::Error>> {
    let reader = reader.from_reader(bytes).read_header()?;
    let cells = u128::from(reader.header().variable_count()) * u128::from(reader.header().observation_count());
    if cells == 0 {
        return Err("it has no rows".into());
    } else if cells > bytes.len() as u128
        || (bytes.starts_with(OPENING) && !bytes.trim_ascii_end().ends_with(b"</stata_dta>"))
    {
        return Err("it is cut short".into());
    }
    let mut reader = reader.read_schema()?;
    reader.skip_to_end()?;
    let mut reader = reader.into_record_reader()?;
    let variables = reader.schema().variables().to_vec();
    let (mut rows, mut references) = (Vec::<Row>::new(), Vec::new());
    let mut is_text = vec![false; variables.len()];
    let mut dates: Vec<_> =
        variables.iter().map(|variable| period(0.0, variable.format()).map(|_| Vec::new())).collect();
    while let Some(record) = reader.read_record()? {
        for (column, value) in record.values().iter().enumerate() {
            is_text[column] = matches!(value, Value::String(_) | Value::LongStringRef(_));
            if let Some(dates) = &mut dates[column] {
                dates.push(number(value).unwrap_or(f64::NAN));
            }
            if let Value::LongStringRef(reference) = value {
                references.push((rows.len(), column, *reference));
            }
        }
        let cells =
            record.values().iter().zip(&variables).map(|(value, variable)| text(value, variable.format())).collect();
        rows.push(Row { line: rows.len() + 1, cells });
    }
    let mut reader = reader.into_long_string_reader()?;
    let mut long_strings = LongStringTable::for_reading();
    reader.read_remaining_into(&mut long_strings)?;
    for (row, column, reference) in references {
        if let Some(text) = long_strings.get(&reference) {
            rows[row].cells[column] = text.data_str(reader.encoding()).unwrap_or_default().trim().into();
        }
    }
    let mut labels = ValueLabelTable::new();
    reader.into_value_label_reader()?.read_remaining_into(&mut labels)?;

    let mut header: Vec<String> = variables.iter().map(|variable| variable.name().into()).collect();
    for (column, variable) in variables.iter().enumerate() {
        let labelled = format!("{}_label", variable.name());
        let Some(set) = labels.get(variable.value_label_name()).filter(|_| !header.contains(&labelled)) else {
            continue;
        };
        let labels: std::collections::HashMap<_, _> =
            set.entries().iter().map(|entry| (entry.value().to_string(), entry.label())).collect();
        for Row { cells, .. } in &mut rows {
            cells.push(labels.get(&cells[column]).map_or(cells[column].clone(), |label| label.trim().into()));
        }
        header.push(labelled);
    }
    let mut notes = Vec::new();
    if header.len() > variables.len() {
        notes.push(format!(
            "labelled values are read as their codes, and their labels as {}",
            name_some(&header[variables.len()..])
        ));
    }
    let mut table = Table::assemble(name, header, rows, Some(Decimal::Point), true).noting(notes);
    for ((variable, is_text), dates) in variables.iter().zip(is_text).zip(dates) {
        match dates {
            _ if is_text => table.set_text(variable.name()),
            Some(numbers) => table.set_dates(variable.name(), numbers),
            None => {}
        }
    }
    Ok(table)
}

pub(super) fn read(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    let in_encoding = |encoding| guarded(name, || table(name, bytes, DtaReader::new().encoding(encoding)));
    let mut notes = Vec::new();
    if options.encoding.is_some() {
        return in_encoding(encoding(name, &[], options.encoding.as_deref(), &mut notes)?);
    }
    guarded(name, || table(name, bytes, DtaReader::new())).or_else(|error| {
        // Stata opens an old file and saves it in a new format without recoding its text. Windows-1252 gives back its bytes.
        let latin = in_encoding(WINDOWS_1252).map_err(|_| error)?;
        let text = latin.header().join("\n") + &latin.to_rows().concat().join("\n");
        if text.is_ascii() {
            return Ok(latin);
        }
        Ok(in_encoding(encoding(name, &WINDOWS_1252.encode(&text).0, None, &mut notes)?)?.noting(notes))
    })
}
