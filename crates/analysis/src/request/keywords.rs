//! Options as keywords. They are the command's flags with underscores, and clap parses them as it does for the shell.

use crate::{Analysis, OtherErrors};
use anyhow::{Result, anyhow, bail};
use clap::{Arg, ArgAction, Args, Command, FromArgMatches, Subcommand};
use serde_json::{Map, Value};
use std::any::TypeId;
use std::sync::LazyLock;

/// Keywords with their values.
pub(super) type Keywords = Map<String, Value>;

/// The other doors have `to_dict`, and the labels of `compare`, for these two.
const OF_THE_SHELL: [&str; 2] = ["json", "label"];

static ANALYSES: LazyLock<Command> = LazyLock::new(|| Analysis::augment_subcommands(Command::new("spillovers")));

/// What a keyword takes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Takes {
    /// True or false.
    Switch,
    /// A whole number.
    Count,
    /// Any number.
    Number,
    /// One of a few words.
    Choice(Vec<String>),
    /// A file or a folder.
    Path,
    /// Some text.
    Text,
    /// Some text, or a list of texts.
    Texts,
}

/// One option of an analysis.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Keyword {
    /// The flag's name, with underscores.
    pub name: String,
    /// The flag's help.
    pub help: String,
    /// Its kind of value.
    pub takes: Takes,
    /// Its default, if it has a fixed one.
    pub default: Option<String>,
    /// Whether no call works without it.
    pub is_required: bool,
}

fn flag<'a>(command: &'a Command, long: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|flag| flag.get_long() == Some(long))
}

fn takes(flag: &Arg) -> Takes {
    let choices: Vec<_> = flag.get_possible_values().iter().map(|choice| choice.get_name().to_string()).collect();
    let is_of = |type_id: TypeId| flag.get_value_parser().type_id() == type_id;
    let is_list = flag.get_value_names().is_some_and(|names| names[0].contains(','));
    match flag.get_action() {
        ArgAction::SetTrue => Takes::Switch,
        _ if !choices.is_empty() => Takes::Choice(choices),
        _ if is_of(TypeId::of::<usize>()) || is_of(TypeId::of::<u64>()) => Takes::Count,
        _ if is_of(TypeId::of::<f64>()) => Takes::Number,
        _ if is_of(TypeId::of::<std::path::PathBuf>()) => Takes::Path,
        ArgAction::Append => Takes::Texts,
        _ if is_list => Takes::Texts,
        _ => Takes::Text,
    }
}

/// A command's keywords. A pair such as `--durbin` and `--no-durbin` is one.
fn keywords_of(command: &Command) -> Vec<Keyword> {
    let mut keywords = Vec::new();
    for argument in command.get_arguments() {
        let Some(long) = argument.get_long().filter(|long| !OF_THE_SHELL.contains(long)) else { continue };
        if long.strip_prefix("no-").is_some_and(|opposite| flag(command, opposite).is_some()) {
            continue;
        }
        keywords.push(Keyword {
            name: long.replace('-', "_"),
            help: argument.get_help().map_or(String::new(), ToString::to_string),
            takes: takes(argument),
            default: argument.get_default_values().first().map(|value| value.to_string_lossy().into()),
            is_required: argument.is_required_set(),
        });
    }
    keywords
}

/// Each analysis with its keywords.
pub fn analyses() -> &'static [(String, Vec<Keyword>)] {
    static ALL: LazyLock<Vec<(String, Vec<Keyword>)>> = LazyLock::new(|| {
        ANALYSES.get_subcommands().map(|command| (command.get_name().into(), keywords_of(command))).collect()
    });
    &ALL
}

fn other_errors_command() -> Command {
    OtherErrors::augment_args(Command::new("errors"))
}

/// The keywords that choose other standard errors after a fit.
pub(super) fn of_other_errors() -> Vec<Keyword> {
    keywords_of(&other_errors_command())
}

/// One value as the shell would spell it. 7.0 is 7.
fn word(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) if number.is_f64() => number.as_f64().map(|number| number.to_string()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

/// One keyword as the words of a command line; `None` if its value is of the wrong kind.
fn words_of(command: &Command, argument: &Arg, value: &Value) -> Option<Vec<String>> {
    let long = argument.get_long()?;
    if takes(argument) == Takes::Switch {
        let chosen = if value.as_bool()? { long.into() } else { format!("no-{long}") };
        return Some(Vec::from_iter(flag(command, &chosen).map(|_| format!("--{chosen}"))));
    }
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let mut words = items.iter().map(word).collect::<Option<Vec<_>>>()?;
    if !matches!(argument.get_action(), ArgAction::Append) && !words.is_empty() {
        words = vec![words.join(",")];
    }
    // A command of this one flag says whether its values can be read.
    let parsed = Arg::new("value")
        .long(long.to_string())
        .action(ArgAction::Append)
        .value_parser(argument.get_value_parser().clone());
    let alone = Command::new("").no_binary_name(true).arg(parsed.value_delimiter(argument.get_value_delimiter()));
    let words: Vec<_> = words.iter().map(|word| format!("--{long}={word}")).collect();
    alone.try_get_matches_from(&words).is_ok().then_some(words)
}

fn command_line(command: &Command, given: &Keywords) -> Result<Vec<String>> {
    let known = keywords_of(command);
    let mut words = Vec::new();
    for (name, value) in given {
        let found = known.iter().find(|keyword| keyword.name == *name).zip(flag(command, &name.replace('_', "-")));
        let Some((keyword, argument)) = found else {
            let names: Vec<_> = known.iter().map(|keyword| &*keyword.name).collect();
            bail!("there is no option `{name}`; the options are {}", names.join(", "));
        };
        let expected = || match &keyword.takes {
            Takes::Switch => "true or false".into(),
            Takes::Count => "a whole number".into(),
            Takes::Number => "a number".into(),
            Takes::Choice(choices) => format!("one of `{}`", choices.join("`, `")),
            Takes::Path | Takes::Text | Takes::Texts => "text".to_string(),
        };
        if !value.is_null() {
            words.extend(
                words_of(command, argument, value)
                    .ok_or_else(|| anyhow!("`{name}` cannot be {value}: expected {}", expected()))?,
            );
        }
    }
    for keyword in known.iter().filter(|keyword| keyword.is_required) {
        let flag = format!("--{}", keyword.name.replace('_', "-"));
        if !words.iter().any(|word| word.starts_with(&format!("{flag}="))) {
            bail!("{flag} is needed: {}", keyword.help);
        }
    }
    Ok(words)
}

fn first_line(error: clap::Error) -> anyhow::Error {
    anyhow!("{}", error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
}

/// An analysis with its options. `path` is that of its data.
pub(super) fn analysis(name: &str, path: &std::path::Path, given: &Keywords) -> Result<Analysis> {
    let command = ANALYSES.find_subcommand(name).ok_or_else(|| anyhow!("there is no analysis `{name}`"))?;
    let words =
        ["spillovers".into(), name.into()].into_iter().chain(command_line(command, given)?).chain(["--".into()]);
    let words = words.map(std::ffi::OsString::from).chain([path.into()]);
    Analysis::from_arg_matches(&ANALYSES.clone().try_get_matches_from(words).map_err(first_line)?).map_err(first_line)
}

pub(super) fn other_errors(given: &Keywords) -> Result<OtherErrors> {
    let command = other_errors_command().no_binary_name(true);
    let words = command_line(&command, given)?;
    OtherErrors::from_arg_matches(&command.try_get_matches_from(words).map_err(first_line)?).map_err(first_line)
}
