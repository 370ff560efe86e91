//! Messages are written once, with the command's flags, and reworded for each other door.

use crate::request::{Takes, analyses};
use serde::Deserialize;

/// The door through which a user has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    /// `--estimator one-step`
    Shell,
    /// `estimator: OneStep`
    Rust,
    /// `estimator="one-step"`
    Python,
    /// `estimator = "one-step"`
    R,
}

/// What a keyword takes, in each analysis that has it.
fn uses(keyword: &str) -> impl Iterator<Item = &'static Takes> {
    analyses().iter().flat_map(|(_, keywords)| keywords).filter(move |own| own.name == keyword).map(|own| &own.takes)
}

fn is_choice(keyword: &str, word: &str) -> bool {
    uses(keyword).any(|takes| matches!(takes, Takes::Choice(choices) if choices.iter().any(|choice| choice == word)))
}

/// The characters of a flag's name, or of a choice such as `one-step`.
fn word_at(text: &str) -> &str {
    &text[..text.find(|c: char| !(c.is_ascii_alphanumeric() || c == '-')).unwrap_or(text.len())]
}

/// The value that follows a flag in a message: a choice, a number, a placeholder in capitals, or a pair such as `lon,lat`.
fn value_at<'a>(keyword: &str, text: &'a str) -> Option<&'a str> {
    let token = text.split([' ', ';', ':', ')']).next()?.trim_end_matches(['.', ',']);
    let is_placeholder = token.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == ',');
    let is_value = is_placeholder || token.contains(',') || is_choice(keyword, token);
    (is_value && !token.is_empty()).then_some(token)
}

impl std::fmt::Display for crate::Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&Language::Rust.say(&self.message))
    }
}

impl Language {
    fn switch(self, keyword: &str, is_on: bool) -> String {
        match self {
            Self::Python => format!("{keyword}={}", if is_on { "True" } else { "False" }),
            Self::R => format!("{keyword} = {}", if is_on { "TRUE" } else { "FALSE" }),
            Self::Shell | Self::Rust => format!("`{keyword}: {is_on}`"),
        }
    }

    fn setting(self, keyword: &str, value: &str) -> String {
        let is_choice = is_choice(keyword, value);
        let literal = if is_choice || value.contains(',') { format!("\"{value}\"") } else { value.into() };
        match self {
            Self::Python => format!("{keyword}={literal}"),
            Self::R => format!("{keyword} = {literal}"),
            Self::Shell | Self::Rust if is_choice => {
                let variant: String = value.split('-').map(|part| part[..1].to_uppercase() + &part[1..]).collect();
                format!("`{keyword}: {variant}`")
            }
            Self::Shell | Self::Rust => format!("`{keyword}: {literal}`"),
        }
    }

    /// A message with its flags spelled as this language's options. Text in backticks is the user's, and is left alone.
    pub fn say(self, message: &str) -> String {
        if self == Self::Shell {
            return message.into();
        }
        let mut said = String::new();
        let mut rest = message;
        while let Some((before, after)) = rest.split_once("--") {
            said += before;
            let flag = word_at(after);
            let keyword = flag.replace('-', "_");
            let is_quoted = message[..message.len() - after.len()].matches('`').count() % 2 == 1;
            rest = &after[flag.len()..];
            let opposite = keyword.strip_prefix("no_").filter(|opposite| !is_quoted && uses(opposite).next().is_some());
            match uses(&keyword).next().filter(|_| !is_quoted) {
                _ if let Some(opposite) = opposite.filter(|_| self != Self::Rust) => {
                    said += &self.switch(opposite, false)
                }
                None if opposite.is_none() => said += &format!("--{flag}"),
                None | Some(Takes::Switch) => said += &self.switch(&keyword, true),
                Some(_) => match rest.strip_prefix(' ').and_then(|text| value_at(&keyword, text)) {
                    Some(value) => {
                        said += &self.setting(&keyword, value);
                        rest = &rest[1 + value.len()..];
                    }
                    None => said += &format!("`{keyword}`"),
                },
            }
        }
        said + rest
    }
}

#[cfg(test)]
mod tests {
    use super::Language;

    #[test]
    fn remedies_are_reworded_and_the_users_text_is_not() {
        let message = "`a--knn` fails; try --half-normal, --estimator one-step, --lonlat lon,lat or --knn K, or raise --cutoff first";
        assert_eq!(
            Language::Python.say(message),
            "`a--knn` fails; try half_normal=True, estimator=\"one-step\", lonlat=\"lon,lat\" or knn=K, or raise `cutoff` first"
        );
        assert!(Language::R.say(message).contains("half_normal = TRUE, estimator = \"one-step\""));
        assert!(Language::Rust.say(message).contains("`half_normal: true`, `estimator: OneStep`"));
        assert_eq!(Language::Shell.say(message), message);
    }
}
