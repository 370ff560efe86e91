//! The commands that fit a model or explore. Their options are those of [`spillovers_analysis`].

use super::Outcome;
use clap::Args;
use spillovers_analysis::{
    self as analysis, CountsOptions, Data, ExploreOptions, FrontierOptions, Neighbours, Reading, Report, Result,
    VarOptions,
};
use std::path::PathBuf;

/// The table and the weights, which every analysis takes.
#[derive(Args)]
pub(super) struct Input {
    /// A table: .csv, .tsv, .xlsx, .xls, .shp or .geojson
    #[arg(value_name = "DATA", help_heading = None)]
    path: PathBuf,
    /// The column that names each unit
    #[arg(long, value_name = "COLUMN", help_heading = None)]
    id: String,
    #[command(flatten)]
    pub neighbours: Neighbours,
    #[command(flatten)]
    reading: Reading,
}

impl Input {
    pub fn data(&self) -> Data {
        Data::file(&self.path, &self.id).reading(self.reading.clone())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
struct Output {
    /// Also write CSV, LaTeX, SVG figures and an HTML report into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object instead of tables
    #[arg(long)]
    json: bool,
}

impl Output {
    fn deliver(&self, report: &impl Report) -> Result<Outcome> {
        if let Some(folder) = &self.out {
            report.write(folder)?;
        }
        let printed = if self.json { format!("{:#}\n", report.to_json()) } else { report.summary() };
        Ok(Outcome { untrustworthy: !report.is_trustworthy(), ..Outcome::printing(printed).warning(report.warnings()) })
    }
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  spillovers counts regions.csv --id code --weights regions.shp --formula \"patents ~ rd + log(pop)\"
  spillovers counts towns.xlsx --id town --lonlat lon,lat --knn 7 --estimator one-step \\
      --formula \"deaths ~ income + offset(log(pop))\" --out results")]
pub(super) struct Counts {
    /// As in R: "Pat ~ RD_B + log(Pop) + offset(log(area))"
    #[arg(long)]
    formula: String,
    #[command(flatten)]
    options: CountsOptions,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Counts {
    pub fn run(self) -> Result<Outcome> {
        self.output.deliver(&analysis::counts(
            &self.input.data(),
            &self.formula,
            &self.input.neighbours,
            &self.options,
        )?)
    }
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  spillovers frontier firms.csv --id firm --time year --formula \"log(y) ~ log(l) + log(k) | age + debt\"
  spillovers frontier firms.csv --id firm --time year --lonlat lon,lat --inverse-distance --cutoff 50 \\
      --formula \"log(cost) ~ log(y) + log(wage) | size\" --cost --half-normal --out results")]
pub(super) struct Frontier {
    /// The frontier, then after | the determinants of inefficiency: "log(y) ~ log(l) + log(k) | z1 + z2"
    #[arg(long)]
    formula: String,
    #[command(flatten)]
    options: FrontierOptions,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Frontier {
    pub fn run(self) -> Result<Outcome> {
        self.output.deliver(&analysis::frontier(
            &self.input.data(),
            &self.formula,
            &self.input.neighbours,
            &self.options,
        )?)
    }
}

#[derive(Args)]
#[command(after_help = "\
Example:
  spillovers var counties.csv --id code --time year --weights counties.shp \\
      --variable \"emp = log(jobs / pop)\" --variable \"gdp = log(gdp / pop)\" --detrend emp,gdp --out results")]
pub(super) struct Var {
    /// "name = expression"; repeat the flag in causal order, the most exogenous first
    #[arg(long, required = true)]
    variable: Vec<String>,
    #[command(flatten)]
    options: VarOptions,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Var {
    pub fn run(self) -> Result<Outcome> {
        self.output.deliver(&analysis::var(&self.input.data(), &self.variable, &self.input.neighbours, &self.options)?)
    }
}

#[derive(Args)]
#[command(after_help = "\
Example:
  spillovers explore regions.csv --id code --weights regions.geojson --variable income --variable \"log(pop)\" --out results")]
pub(super) struct Explore {
    /// A column or an expression; repeat the flag for each
    #[arg(long, required = true, value_name = "NAME")]
    variable: Vec<String>,
    #[command(flatten)]
    options: ExploreOptions,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Explore {
    pub fn run(self) -> Result<Outcome> {
        self.output.deliver(&analysis::explore(
            &self.input.data(),
            &self.variable,
            &self.input.neighbours,
            &self.options,
        )?)
    }
}
