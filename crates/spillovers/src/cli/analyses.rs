//! The commands that fit a model or explore. Their options are those of [`spillovers_analysis`].

use super::Outcome;
use clap::Args;
use spillovers_analysis::{
    self as analysis, CountsOptions, Data, ExploreOptions, FrontierOptions, LinearOptions, Neighbours, Planned,
    Reading, Report, Result, VarOptions,
};
use std::path::PathBuf;

/// The table and the weights, which every analysis takes.
#[derive(Args)]
pub(super) struct Input {
    /// A table: .csv, .tsv, .xlsx, .xls, .dta, .dbf, .shp, .geojson, .gpkg or .zip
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

/// The command as it was typed.
fn command_line() -> String {
    let words: Vec<_> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    format!("spillovers {}", shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default())
}

/// What puts models side by side.
#[derive(Args)]
#[command(next_help_heading = "Table of models")]
struct SideBySide {
    /// A name in the table of models: "log(pop)=Population" for a term, "(1)=Baseline" for a model; "x=latex:$\beta$" is LaTeX
    #[arg(long, value_name = "TERM=TEXT")]
    label: Vec<String>,
    /// Refit under other weights: knn=5, band=150, inverse-distance, delaunay, rook, queen or a file; repeat the flag for each
    #[arg(long, value_name = "WEIGHTS")]
    compare_weights: Vec<String>,
}

impl Output {
    /// Refuses `--out` before anything is fitted, if the run could replace a file of the user's there.
    fn check(&self, analysis: &str, input: &Input, models: usize, predicts: bool) -> Result<()> {
        let Some(folder) = &self.out else { return Ok(()) };
        let inputs: Vec<_> = [&input.path].into_iter().chain(&input.neighbours.weights).cloned().collect();
        Planned { analysis, predicts, models, inputs: &inputs }.check(folder)
    }

    /// Fits each formula, or one under several weights. Several fits, or one that `wants_table`, are put side by side, and each
    /// one's own files go into a subfolder.
    fn deliver_each<R: Report, F>(
        &self,
        formulas: &[F],
        (SideBySide { label, compare_weights }, wants_table): (&SideBySide, bool),
        (analysis, input, predicts): (&str, &Input, bool),
        fit: impl Fn(&F, &Neighbours) -> Result<R>,
    ) -> Result<Outcome> {
        let models = formulas.len() + compare_weights.len();
        let is_table = models > 1 || wants_table || !label.is_empty();
        self.check(analysis, input, if is_table { models } else { 0 }, predicts)?;
        let neighbours = &input.neighbours;
        let (table, fits) = match formulas {
            [formula] if !compare_weights.is_empty() => {
                analysis::compare_weights(neighbours, compare_weights, label, |other| {
                    fit(formula, other).map(Box::new)
                })?
            }
            [formula] if label.is_empty() && !wants_table => return self.deliver(&fit(formula, neighbours)?),
            _ if !compare_weights.is_empty() => {
                return analysis::Error::catch(|_| {
                    anyhow::bail!("--compare-weights refits one model; give one --formula")
                });
            }
            _ => {
                let mut fits = Vec::new();
                for (number, formula) in (1..).zip(formulas) {
                    fits.push(Box::new(fit(formula, neighbours).map_err(|mut error| {
                        error.message = format!("model ({number}): {}", error.message);
                        error
                    })?));
                }
                (analysis::compare(fits.iter().filter_map(|fit| fit.column()).collect(), label)?, fits)
            }
        };
        if let Some(folder) = &self.out {
            table.write_with(
                &fits.iter().map(|fit| &**fit as &dyn Report).collect::<Vec<_>>(),
                folder,
                &command_line(),
            )?;
        }
        let mut outcome = self.print(&table);
        if let ([fit], true) = (&fits[..], self.json) {
            outcome.printed = fit.to_json_text();
        }
        Ok(outcome)
    }

    fn deliver(&self, report: &impl Report) -> Result<Outcome> {
        if let Some(folder) = &self.out {
            report.write_recording(folder, &command_line())?;
        }
        Ok(self.print(report))
    }

    fn print(&self, report: &impl Report) -> Outcome {
        let printed = if self.json { report.to_json_text() } else { report.summary() };
        Outcome { untrustworthy: !report.is_trustworthy(), ..Outcome::printing(printed).warning(report.warnings()) }
    }
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  spillovers counts regions.csv --id code --weights regions.shp --formula \"patents ~ rd + log(pop)\"
  spillovers counts towns.xlsx --id town --lonlat lon,lat --knn 7 --estimator one-step \\
      --formula \"deaths ~ income + offset(log(pop))\" --out results")]
pub(super) struct Counts {
    /// As in R: "Pat ~ RD_B + log(Pop) + offset(log(area))", with absorbed effects after a |; repeat the flag for models side by side
    #[arg(long, required = true)]
    formula: Vec<String>,
    #[command(flatten)]
    options: CountsOptions,
    #[command(flatten)]
    table: SideBySide,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Counts {
    pub fn run(self) -> Result<Outcome> {
        let table = (&self.table, self.options.effects.is_some() || self.options.rate_ratios);
        self.output.deliver_each(
            &self.formula,
            table,
            ("counts", &self.input, self.options.predict.is_some()),
            |formula, neighbours| analysis::counts(&self.input.data(), formula, neighbours, &self.options),
        )
    }
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  spillovers linear regions.csv --id code --weights regions.shp --formula \"log(price) ~ rooms + crime\" --durbin
  spillovers linear panel.csv --id code --time year --weights regions.shp --model sem \\
      --formula \"log(gdp) ~ log(capital) + log(jobs) | code + year\" --cluster code --out results")]
pub(super) struct Linear {
    /// As in R: "log(price) ~ rooms + W(crime)", with absorbed effects after a |; repeat the flag for models side by side
    #[arg(long, required = true)]
    formula: Vec<String>,
    #[command(flatten)]
    options: LinearOptions,
    #[command(flatten)]
    table: SideBySide,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Linear {
    pub fn run(self) -> Result<Outcome> {
        let table = (&self.table, self.options.effects.is_some());
        self.output.deliver_each(
            &self.formula,
            table,
            ("linear", &self.input, self.options.predict.is_some()),
            |formula, neighbours| analysis::linear(&self.input.data(), formula, neighbours, &self.options),
        )
    }
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  spillovers frontier firms.csv --id firm --time year --formula \"log(y) ~ log(l) + log(k) | age + debt\"
  spillovers frontier firms.csv --id firm --time year --lonlat lon,lat --inverse-distance --cutoff 50 \\
      --formula \"log(cost) ~ log(y) + log(wage) | size\" --cost --half-normal --out results")]
pub(super) struct Frontier {
    /// The frontier, then after | the determinants of inefficiency: "log(y) ~ log(l) + log(k) | z1 + z2"; repeat the flag for models side by side
    #[arg(long, required = true)]
    formula: Vec<String>,
    #[command(flatten)]
    options: FrontierOptions,
    #[command(flatten)]
    table: SideBySide,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Frontier {
    pub fn run(self) -> Result<Outcome> {
        let table = (&self.table, self.options.effects.is_some());
        self.output.deliver_each(&self.formula, table, ("frontier", &self.input, false), |formula, neighbours| {
            analysis::frontier(&self.input.data(), formula, neighbours, &self.options)
        })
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
    table: SideBySide,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Var {
    pub fn run(self) -> Result<Outcome> {
        let fit = |variables: &&[String], neighbours: &Neighbours| {
            analysis::var(&self.input.data(), variables, neighbours, &self.options)
        };
        let mut outcome =
            self.output.deliver_each(&[&self.variable[..]], (&self.table, false), ("var", &self.input, false), fit)?;
        if self.options.around.is_some() && self.output.out.is_none() {
            outcome.warnings.push("--around is ignored: its maps and its table are written by --out".into());
        }
        Ok(outcome)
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
        self.output.check("explore", &self.input, 0, false)?;
        self.output.deliver(&analysis::explore(
            &self.input.data(),
            &self.variable,
            &self.input.neighbours,
            &self.options,
        )?)
    }
}
