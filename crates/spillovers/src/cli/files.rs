//! The commands whose result is a file: `tidy` and `example`.

use super::Outcome;

use clap::builder::PossibleValuesParser;
use spillovers_analysis::{self as analysis, Error, Reading, Result};
use spillovers_data::examples::EXAMPLES;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spillovers tidy 42231-01-04-4.csv inkar.xls --write panel.csv")]
pub(super) struct Tidy {
    /// Exports of statistics offices, tables with years across the columns, or any table of regions and years
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: analysis::TidyOptions,
    /// The CSV to write
    #[arg(long, value_name = "FILE")]
    write: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

impl Tidy {
    pub fn run(self) -> Result<Outcome> {
        let (sheet, warnings) = analysis::tidy(&self.files, &self.options, &self.reading)?;
        analysis::write_all(&[(self.write, sheet.to_csv())], &self.files)?;
        let printed = format!("Wrote {} rows with the columns:\n{}\n", sheet.rows.len(), sheet.header.join("\n"));
        Ok(Outcome::printing(printed).warning(&warnings))
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  spillovers example tokyo")]
pub(super) struct Example {
    /// Which data set; without a name, they are listed
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.map(|example| example.name)))]
    name: Option<String>,
    /// The folder in which the data set's own folder is made
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
}

impl Example {
    pub fn run(self) -> Result<Outcome> {
        let Some(example) = EXAMPLES.iter().find(|example| Some(example.name) == self.name.as_deref()) else {
            return Ok(Outcome::printing(
                EXAMPLES.map(|example| format!("{:9} {}\n", example.name, example.about)).concat(),
            ));
        };
        Error::catch(|_| example.write_into(&self.out))?;
        Ok(Outcome::printing(format!(
            "Wrote {}/: {}.\nFrom the folder that holds it, try:\n\n{}\n",
            example.name, example.about, example.command
        )))
    }
}
