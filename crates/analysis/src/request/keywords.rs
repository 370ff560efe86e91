//! Options as keywords. Their names and types are read off the options' own types, so a new one reaches every door.

use crate::{CountsOptions, ExploreOptions, FrontierOptions, LinearOptions, Neighbours, Reading, VarOptions};
use anyhow::{Result, bail};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

/// Keywords with their values.
pub(super) type Keywords = Map<String, Value>;

/// One of the analyses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Analysis {
    Counts,
    Linear,
    Frontier,
    Var,
    Explore,
    Weights,
}

pub(super) fn defaults<T: Default + Serialize>() -> Keywords {
    match crate::report::json(&T::default()) {
        Value::Object(keywords) => keywords,
        _ => Keywords::new(),
    }
}

impl Analysis {
    const ALL: [Self; 6] = [Self::Counts, Self::Linear, Self::Frontier, Self::Var, Self::Explore, Self::Weights];

    /// Every keyword that it takes, with its default. Each is a flag's name with underscores.
    pub fn keywords(self) -> Map<String, Value> {
        let (own, more) = match self {
            Self::Counts => (defaults::<CountsOptions>(), &["formula", "compare_weights", "out"][..]),
            Self::Frontier => (defaults::<FrontierOptions>(), &["formula", "compare_weights", "out"][..]),
            Self::Var => (defaults::<VarOptions>(), &["variable", "compare_weights", "out"][..]),
            Self::Linear => (defaults::<LinearOptions>(), &["formula", "compare_weights", "out"][..]),
            Self::Explore => (defaults::<ExploreOptions>(), &["variable", "out"][..]),
            Self::Weights => (Keywords::new(), &["write"][..]),
        };
        let plain = more.iter().chain(&["id"]).map(|name| (name.to_string(), Value::Null));
        plain.chain(own).chain(defaults::<Neighbours>()).chain(defaults::<Reading>()).collect()
    }
}

/// Refuses a keyword that is not `known`.
pub(super) fn check(given: &Keywords, known: &Keywords) -> Result<()> {
    if let Some(unknown) = given.keys().find(|name| !known.contains_key(*name)) {
        let names: Vec<_> = known.keys().map(String::as_str).collect();
        bail!("there is no option `{unknown}`; the options are {}", names.join(", "));
    }
    Ok(())
}

/// The default of a keyword of any analysis.
pub(crate) fn default_of(keyword: &str) -> Option<Value> {
    Analysis::ALL.iter().find_map(|command| command.keywords().remove(keyword))
}

/// Whether a keyword takes one of a few words, and this is one.
pub(crate) fn is_choice(keyword: &str, word: &str) -> bool {
    fn among<T: DeserializeOwned>(keyword: &str, word: &str) -> bool {
        let takes = |word: &str| T::deserialize(json!({keyword: word})).is_ok();
        takes(word) && !takes("no such choice")
    }
    let tests = [
        among::<CountsOptions>,
        among::<LinearOptions>,
        among::<FrontierOptions>,
        among::<VarOptions>,
        among::<Neighbours>,
        among::<Reading>,
    ];
    tests.iter().any(|test| test(keyword, word))
}

/// A value as given, then in the other shapes that it may stand for: one item for a list, a list for `a,b`, 7.0 for 7.
fn spellings(value: &Value) -> Vec<Value> {
    let mut spellings = vec![value.clone(), json!([value])];
    if let Ok(words) = Vec::<String>::deserialize(value) {
        spellings.push(words.join(",").into());
    }
    if let Some(whole) = value.as_f64().filter(|number| number.fract() == 0.0 && (0.0..9e15).contains(number)) {
        spellings.extend([(whole as u64).into(), (whole as u64).to_string().into()]);
    }
    spellings
}

/// The first spelling of a value that `read` accepts.
fn accepted<T>(keyword: &str, value: &Value, read: impl Fn(&Value) -> serde_json::Result<T>) -> Result<Value> {
    match spellings(value).into_iter().find(|spelling| read(spelling).is_ok()) {
        Some(spelling) => Ok(spelling),
        None => {
            let problem = read(value).err().map_or(String::new(), |error| error.to_string());
            let problem =
                problem.replace("usize", "a whole number").replace("u64", "a whole number").replace("f64", "a number");
            bail!("`{keyword}` cannot be {value}: {}", problem.replace("variant", "choice"))
        }
    }
}

/// One keyword's value; `None` if it is not given.
pub(super) fn one<T: DeserializeOwned>(given: &Keywords, keyword: &str) -> Result<Option<T>> {
    let Some(value) = given.get(keyword).filter(|value| !value.is_null()) else { return Ok(None) };
    Ok(Some(T::deserialize(accepted(keyword, value, |value| T::deserialize(value))?)?))
}

/// The options of one type, from those keywords that belong to it.
pub(super) fn options<T: Default + Serialize + DeserializeOwned>(given: &Keywords) -> Result<T> {
    let mut chosen = Keywords::new();
    for keyword in defaults::<T>().keys() {
        if let Some(value) = given.get(keyword).filter(|value| !value.is_null()) {
            chosen.insert(keyword.clone(), accepted(keyword, value, |value| T::deserialize(json!({keyword: value})))?);
        }
    }
    Ok(T::deserialize(Value::Object(chosen))?)
}
