//! The front door for other languages: a request in JSON, and a [`Reply`] to it. No panic gets past it.
//!
//! A request has a `command`, the `data`, perhaps `weights` in memory, and `options` by keyword. A reply holds its fit, and can
//! be [asked](Reply::ask) about it.

mod input;
mod keywords;
mod output;
mod question;
mod released;

pub(crate) use keywords::{default_of, is_choice};
pub use released::Command;
pub use spillovers_numerics::distribution::critical_value_at;
pub use spillovers_numerics::interrupt::Stop;

use crate::{Data, Error, Language, Neighbours, Report, Result, Warnings};
use anyhow::Context;
use input::{DataInput, WeightsInput};
use keywords::{Analysis, Keywords, check, one, options};
use question::{Asked, Question};
use serde::Deserialize;
use serde_json::{Value, json};
use spillovers_data::examples::EXAMPLES;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

#[derive(Deserialize)]
struct Request {
    command: Analysis,
    data: DataInput,
    weights: Option<WeightsInput>,
    /// Changed regressors to predict.
    changes: Option<input::DataFrame>,
    options: Keywords,
}

/// A request to put earlier replies' `column`s side by side.
#[derive(Deserialize)]
struct Compare {
    columns: Vec<String>,
    labels: Vec<String>,
}

fn carry_out(request: &str, numbers: &[f64]) -> anyhow::Result<AnyReport> {
    let Ok(Compare { columns, labels }) = serde_json::from_str(request) else {
        return serde_json::from_str::<Request>(request)?.run(numbers);
    };
    let columns = columns.iter().map(|column| serde_json::from_str(column)).collect::<std::result::Result<_, _>>()?;
    Ok(Box::new(crate::compare(columns, &labels)?))
}

type AnyReport = Box<dyn Asked>;

impl Request {
    fn run(self, numbers: &[f64]) -> anyhow::Result<AnyReport> {
        let given = &self.options;
        check(given, &self.command.keywords())?;
        let id = one(given, "id")?.context("name the column of the units' ids with --id")?;
        let mut data = self.data.into_data(id, numbers)?.reading(options(given)?);
        if let Some(changes) = self.changes {
            data = data.changed_by(changes.into_parts("the new data", numbers)?.0);
        }
        let weights = self.weights.map(|weights| weights.into_given(numbers)).transpose()?;
        let neighbours = Neighbours { given: weights, ..options(given)? };
        let analyse = |neighbours: &Neighbours| Error::catch(|_| self.command.run(&data, neighbours, given));
        let others = one::<Vec<String>>(given, "compare_weights")?.unwrap_or_default();
        #[cfg(feature = "figures")]
        let (folder, record) = (
            one::<PathBuf>(given, "out")?,
            json!({"analysis": format!("{:?}", self.command).to_lowercase(), "options": given}).to_string(),
        );
        #[cfg(feature = "figures")]
        if let Some(folder) = &folder {
            let inputs: Vec<_> = neighbours.files().chain(data.path()).map(PathBuf::from).collect();
            let planned = crate::Planned {
                analysis: &format!("{:?}", self.command).to_lowercase(),
                predicts: data.changes.is_some() || given.contains_key("predict"),
                models: if others.is_empty() { 0 } else { 1 + others.len() },
                inputs: &inputs,
            };
            planned.check(folder)?;
        }
        if others.is_empty() {
            let report = analyse(&neighbours)?;
            #[cfg(feature = "figures")]
            folder.map(|folder| report.write_recording(&folder, &record)).transpose()?;
            return Ok(report);
        }
        let (comparison, _fits) = crate::compare_weights(&neighbours, &others, &[], analyse)?;
        #[cfg(feature = "figures")]
        if let Some(folder) = folder {
            comparison.write_with(
                &_fits.iter().map(|fit| &**fit as &dyn Report).collect::<Vec<_>>(),
                &folder,
                &record,
            )?;
        }
        Ok(Box::new(comparison))
    }
}

impl Analysis {
    fn run(self, data: &Data, neighbours: &Neighbours, given: &Keywords) -> anyhow::Result<AnyReport> {
        let formula = || one::<String>(given, "formula")?.context("a formula is needed, as in y ~ x");
        let variables = || one::<Vec<String>>(given, "variable").map(Option::unwrap_or_default);
        Ok(match self {
            Self::Counts => Box::new(crate::counts(data, &formula()?, neighbours, &options(given)?)?),
            Self::Linear => Box::new(crate::linear(data, &formula()?, neighbours, &options(given)?)?),
            Self::Frontier => Box::new(crate::frontier(data, &formula()?, neighbours, &options(given)?)?),
            Self::Var => Box::new(crate::var(data, &variables()?, neighbours, &options(given)?)?),
            Self::Explore => Box::new(crate::explore(data, &variables()?, neighbours, &options(given)?)?),
            Self::Weights => {
                let mut built = crate::weights(data, neighbours)?;
                if let Some(path) = one::<PathBuf>(given, "write")? {
                    built.save(&path)?;
                }
                Box::new(built)
            }
        })
    }
}

/// Runs some work on threads of its own, which obey `stop`, and turns a panic into an error.
fn guarded<T: Send>(stop: &Stop, work: impl FnOnce() -> anyhow::Result<T> + Send) -> Result<T> {
    let stop = stop.clone();
    let pool = rayon::ThreadPoolBuilder::new().stack_size(8 << 20).start_handler(move |_| stop.watch()).build();
    let pool = pool.map_err(|error| Error::fault(&error.to_string()))?;
    catch_unwind(AssertUnwindSafe(|| pool.install(|| Error::catch(|_| work())))).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::fault(text.unwrap_or("a panic")))
    })
}

fn in_words(warnings: &Warnings, language: Language) -> Value {
    warnings.iter().map(|warning| json!({"code": warning.code, "message": language.say(&warning.message)})).collect()
}

/// A value as JSON text, or an object with an `error` that has a `kind` and a `message`.
fn spelled(outcome: Result<Value>, language: Language) -> String {
    let describe = |error: Error| json!({"error": {"kind": error.kind, "message": language.say(&error.message)}, "warnings": in_words(&error.warnings, language)});
    outcome.unwrap_or_else(describe).to_string()
}

/// The outcome of a request.
pub struct Reply {
    language: Language,
    outcome: Result<AnyReport>,
}

impl Reply {
    /// Carries out a request. It gives up soon after `stop` is requested.
    pub fn to(request: &str, language: Language, stop: &Stop) -> Self {
        Self::with_numbers(request, &[], language, stop)
    }

    /// The same for a request in which a list of numbers may be `{"start": s, "length": n}`, a stretch of `numbers`.
    pub fn with_numbers(request: &str, numbers: &[f64], language: Language, stop: &Stop) -> Self {
        Self { language, outcome: guarded(stop, || carry_out(request, numbers)) }
    }

    /// The answer of this reply's fit to a question. That has `about`, which is `errors`, `covariance`, `predictions`,
    /// `fixed_effects`, `scores`, `hc0`, `hc1`, `hc3`, `outline` or `nested`, and perhaps a frame as `data` and the keywords of
    /// [`OtherErrors`](crate::OtherErrors) as `options`.
    pub fn ask(&self, question: &str, numbers: &[f64], stop: &Stop) -> Self {
        let fit = self.outcome.as_ref().map_err(Error::clone);
        let outcome = fit.and_then(|fit| guarded(stop, || fit.answer(Question::read(question, numbers)?)));
        Self { language: self.language, outcome }
    }

    fn view(&self, view: impl FnOnce(&dyn Report) -> Value + Send) -> String {
        let outcome = self.outcome.as_ref().map_err(Error::clone);
        spelled(outcome.and_then(|report| guarded(&Stop::default(), || Ok(view(&**report)))), self.language)
    }

    /// Everything but the figures, as JSON. `result` is what the command's `--json` prints.
    pub fn results(&self) -> String {
        self.results_with(|report| crate::report::json(&report.frames()), |report| json!(report.row_numbers()))
    }

    /// The same with the tables' columns as stretches of a list of numbers, which is far quicker for long ones.
    pub fn results_with_numbers(&self) -> (String, Vec<f64>) {
        let numbers = std::sync::Mutex::new(output::Numbers::default());
        let held = || numbers.lock().expect("no other thread holds it");
        let text = self.results_with(
            |report| report.frames().iter().map(|frame| held().frame(frame)).collect(),
            |report| held().stretch(report.row_numbers().iter().map(|&number| number as f64)),
        );
        (text, numbers.into_inner().map_or(Vec::new(), |numbers| numbers.0))
    }

    fn results_with(
        &self,
        frames: impl Fn(&dyn Report) -> Value + Send,
        rows: impl Fn(&dyn Report) -> Value + Send,
    ) -> String {
        let language = self.language;
        self.view(move |report| {
            json!({
                "rows": rows(report),
                "result": report.to_json(),
                "summary": report.summary(),
                "trustworthy": report.is_trustworthy(),
            "likelihood_of": report.likelihood_of(),
                "warnings": in_words(report.warnings(), language),
                "tidy": report.tidy().name,
                "frames": frames(report),
                "covariance": report.covariance(),
                "column": report.column().map(|column| crate::report::json(&column).to_string()),
                "formats": report.shown().into_iter().next().map(crate::report::in_words).map(|sheet| {
                    json!({"latex": report.latex(&sheet), "html": sheet.to_html(), "csv": sheet.to_csv()})
                }),
            })
        })
    }

    /// The `figures`, each with its `name`, `title` and `svg`, as JSON.
    #[cfg(feature = "figures")]
    pub fn figures(&self) -> String {
        let one = |figure: spillovers_figures::Figure| json!({"name": figure.name, "title": figure.title, "svg": figure.to_svg()});
        self.view(|report| json!({"figures": report.figures().into_iter().map(one).collect::<Value>()}))
    }
}

/// Writes a shipped data set into a folder, and returns the `path` of its own folder as JSON.
pub fn example(name: &str, parent: &Path, language: Language) -> String {
    let write = || {
        let names = EXAMPLES.map(|example| example.name).join(", ");
        let example = EXAMPLES.iter().find(|example| example.name == name);
        example.with_context(|| format!("there is no example `{name}`; choose among {names}"))?.write_into(parent)?;
        Ok(json!({"path": parent.join(name).to_string_lossy()}))
    };
    spelled(guarded(&Stop::default(), write), language)
}

/// The keywords of each command with their defaults, as JSON.
pub fn keywords() -> String {
    let named = [
        ("counts", Analysis::Counts),
        ("linear", Analysis::Linear),
        ("frontier", Analysis::Frontier),
        ("var", Analysis::Var),
        ("explore", Analysis::Explore),
        ("weights", Analysis::Weights),
    ];
    named.into_iter().map(|(name, command)| (name, command.keywords())).collect::<Value>().to_string()
}

#[cfg(test)]
mod tests {
    use super::{Stop, guarded};
    use crate::ErrorKind;

    #[test]
    fn a_panic_becomes_an_error_and_a_stop_ends_the_work() {
        let error = guarded::<()>(&Stop::default(), || std::panic::resume_unwind(Box::new("broken"))).unwrap_err();
        assert!(error.kind == ErrorKind::Fault && error.message.ends_with("broken"));
        let stop = Stop::default();
        let work = || {
            stop.request();
            Ok(spillovers_numerics::stream(1, "", 0))
        };
        assert!(guarded(&stop, work).unwrap_err().message.ends_with("interrupted"));
    }
}
