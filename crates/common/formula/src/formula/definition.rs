use super::Expression;
use crate::{Error, Result, Table};

/// A named variable, and how it is computed from a table's columns.
#[derive(Debug, Clone)]
pub struct Definition {
    /// Its name.
    pub name: String,
    /// Its value.
    pub expression: Expression,
}

impl Definition {
    /// Parses `name = expression`, or an expression that is its own name. The name of one of `table`'s columns needs no backticks.
    pub fn parse(text: &str, table: &Table) -> Result<Self> {
        let named = text.split_once('=').filter(|(name, rest)| {
            !table.has(text) && !rest.starts_with('=') && !name.contains(['(', '`', '<', '>', '!'])
        });
        let (name, source) = named.map_or((None, text.trim()), |(name, source)| (Some(name.trim()), source.trim()));
        let expression = if table.has(source) { Expression::column(source) } else { Expression::parse(source)? };
        if expression.columns().is_empty() || name == Some("") {
            return Err(Error::new(
                format!("the variable \"{text}\""),
                "it needs a name and a column, as in \"emp = log(jobs / pop)\"",
            ));
        }
        Ok(Self { name: name.unwrap_or(expression.text()).into(), expression })
    }
}
