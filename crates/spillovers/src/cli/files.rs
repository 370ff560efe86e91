//! The commands whose result is a file: `weights`, `tidy` and `example`.

use super::input::{Data, Reading};
use super::report::write_all;
use super::{Outcome, space};
use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;
use spillovers_data::examples::EXAMPLES;
use spillovers_table::{PanelIndex, Sheet, Table};
use spillovers_weights::Format;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

fn done(printed: String) -> Result<Outcome> {
    Ok(Outcome { printed, untrustworthy: false })
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spillovers weights towns.csv --id town --lonlat lon,lat --knn 5 --write towns.gal")]
pub(super) struct WeightsArguments {
    #[command(flatten)]
    data: Data,
    /// The file to write: .gal, .gwt or .csv
    #[arg(long, value_name = "FILE")]
    write: PathBuf,
    #[command(flatten)]
    weights: space::Flags,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn weights(
    WeightsArguments { data, write, weights, reading }: &WeightsArguments,
    warnings: &mut Vec<String>,
) -> Result<Outcome> {
    weights.require()?;
    let format = Format::of(write)?;
    // A panel names each unit several times.
    let units = |table: &Table| {
        let mut seen = HashSet::new();
        Ok(table.labels(&data.id)?.iter().filter(|id| seen.insert(*id)).cloned().collect())
    };
    let w = weights.join(reading.table(&data.path, warnings)?, data, units, &reading.shared(), warnings)?.1.w;
    warnings.extend(
        (format == Format::Gal && !w.is_uniform())
            .then(|| "a GAL file keeps the links but not their weights; write .gwt or .csv for those".into()),
    );
    write_all(
        &[(write.clone(), w.to_text(format, &data.id)?.into())],
        &weights.files().chain([&*data.path]).collect::<Vec<_>>(),
    )?;
    done(format!(
        "Wrote {} links among {} units, {:.2} for each on average.\n",
        w.links(),
        w.len(),
        w.links() as f64 / w.len() as f64
    ))
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spillovers tidy 42231-01-04-4.csv inkar.xls --write panel.csv")]
pub(super) struct TidyArguments {
    /// Exports of Eurostat, GENESIS or INKAR, or any table with the columns id and year
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Keep only the ids of this many characters, such as 5 for German counties
    #[arg(long, value_name = "N")]
    id_length: Option<usize>,
    /// The CSV to write
    #[arg(long, value_name = "FILE")]
    write: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn tidy(
    TidyArguments { files, id_length, write, reading }: &TidyArguments,
    warnings: &mut Vec<String>,
) -> Result<Outcome> {
    let (mut sheet, mut rows, mut left_out) =
        (Sheet::new("", "", &["id", "year", "name"]), BTreeMap::<_, Vec<String>>::new(), HashSet::new());
    for path in files {
        let table = reading.table(path, warnings)?;
        PanelIndex::new(&table, "id", "year")?;
        let (first, names) = (sheet.header.len(), table.text("name").ok());
        let series: Vec<_> =
            table.header().into_iter().filter(|column| !["id", "year", "name"].contains(column)).collect();
        let values = series.iter().map(|column| table.numbers(column)).collect::<Result<Vec<_>, _>>()?;
        for column in series {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            sheet.header.push(if sheet.position(column).is_some() {
                format!("{stem} {column}")
            } else {
                column.into()
            });
        }
        for (row, (id, year)) in table.text("id")?.iter().zip(table.text("year")?).enumerate() {
            if id_length.is_some_and(|length| id.chars().count() != length) {
                left_out.insert(id.clone());
                continue;
            }
            let cells = rows.entry((id.clone(), year.clone())).or_insert_with(|| {
                vec![id.clone(), year.clone(), names.map_or(String::new(), |names| names[row].clone())]
            });
            cells.resize(first, String::new());
            cells.extend(
                values.iter().map(|column| if column[row].is_nan() { String::new() } else { column[row].to_string() }),
            );
        }
    }
    warnings.extend((!left_out.is_empty()).then(|| format!("left out {} ids of another length", left_out.len())));
    rows.into_values().for_each(|cells| sheet.push(&[], cells));
    write_all(&[(write.clone(), sheet.to_csv().into())], &files.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
    done(format!("Wrote {} rows with the columns:\n{}\n", sheet.rows.len(), sheet.header.join("\n")))
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spillovers example tokyo")]
pub(super) struct ExampleArguments {
    /// Which data set; without a name, they are listed
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.map(|example| example.name)))]
    name: Option<String>,
    /// The folder in which the data set's own folder is made
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
}

pub(super) fn example(ExampleArguments { name, out }: &ExampleArguments) -> Result<Outcome> {
    let Some(example) = EXAMPLES.iter().find(|example| Some(example.name) == name.as_deref()) else {
        return done(EXAMPLES.map(|example| format!("{:9} {}\n", example.name, example.about)).concat());
    };
    let files: Vec<_> =
        example.files().into_iter().map(|(file, contents)| (out.join(example.name).join(file), contents)).collect();
    for (path, contents) in &files {
        ensure!(
            std::fs::read(path).ok().is_none_or(|old| old == *contents),
            "{} exists with other contents; move it away, or pass --out",
            path.display()
        );
    }
    write_all(&files, &[])?;
    done(format!(
        "Wrote {}/: {}.\nFrom the folder that holds it, try:\n\n{}\n",
        example.name, example.about, example.command
    ))
}
