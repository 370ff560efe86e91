//! Arithmetic on columns.

use crate::{Error, Result, Table};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Node {
    Number(f64),
    Text(String),
    Column(String),
    Call(String, Box<Expression>),
    Negate(Box<Expression>),
    Group(Box<Expression>),
    Binary(&'static str, Box<Expression>, Box<Expression>),
}

/// Arithmetic on a table's columns, such as `log(jobs / pop)`.
#[derive(Debug, Clone)]
pub struct Expression {
    pub(super) node: Node,
    pub(super) text: String,
}

impl PartialEq for Expression {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

pub(super) fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "I" => |x| x,
        "log" => f64::ln,
        "log10" => f64::log10,
        "log2" => f64::log2,
        "log1p" => f64::ln_1p,
        "exp" => f64::exp,
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "asinh" => f64::asinh,
        "round" => f64::round_ties_even,
        _ => return None,
    })
}

/// Adds a constant to one part of an expression, wherever that part occurs.
pub(super) type Shift<'a> = Option<(&'a Expression, f64)>;

impl Expression {
    /// The column of this name, whatever characters it holds.
    pub fn column(name: &str) -> Self {
        Self { node: Node::Column(name.into()), text: name.into() }
    }

    /// The expression as written; a bare column's name has no backticks.
    pub fn text(&self) -> &str {
        if let Node::Column(name) = &self.node { name } else { &self.text }
    }

    /// The columns that it reads, in order of appearance.
    pub fn columns(&self) -> Vec<&str> {
        match &self.node {
            Node::Number(_) | Node::Text(_) => Vec::new(),
            Node::Column(name) => vec![name],
            Node::Call(_, inner) | Node::Negate(inner) | Node::Group(inner) => inner.columns(),
            Node::Binary(_, left, right) => {
                let mut columns = left.columns();
                columns.extend(right.columns());
                columns
            }
        }
    }

    /// Its value in each row, NaN where a column is missing. A value outside a function's domain is an error.
    pub fn evaluate(&self, table: &Table) -> Result<Vec<f64>> {
        self.shifted(table, None)
    }

    pub(super) fn shifted(&self, table: &Table, shift: Shift) -> Result<Vec<f64>> {
        let undefined = |row: usize, inputs: String| {
            let remedy = if self.text.starts_with("log") {
                "a logarithm needs a positive value; drop the row, or use log1p() or the level"
            } else {
                "drop the row or change the expression"
            };
            table.error_at(row, format!("`{}` is not defined for {inputs}: {remedy}", self.text))
        };
        let mut values = match &self.node {
            Node::Number(value) if value.is_finite() => vec![*value; table.len()],
            Node::Column(name) => table.numbers(name)?,
            Node::Group(inner) => inner.shifted(table, shift)?,
            Node::Negate(inner) => inner.shifted(table, shift)?.iter().map(|value| -value).collect(),
            Node::Call(name, inner) => {
                let apply = function(name).ok_or_else(|| {
                    Error::new(&self.text, format!("{name}() must be a term of a formula, not part of one"))
                })?;
                let each = |(row, x): (usize, f64)| {
                    Some(apply(x))
                        .filter(|y| y.is_finite() || x.is_nan())
                        .ok_or_else(|| undefined(row, format!("the value {x}")))
                };
                inner.shifted(table, shift)?.into_iter().enumerate().map(each).collect::<Result<_>>()?
            }
            Node::Binary(symbol, left, right) => match (*symbol, &left.node, &right.node) {
                ("==" | "!=", Node::Column(name), Node::Text(text)) => {
                    table.text(name)?.iter().map(|cell| f64::from((cell == text) == (*symbol == "=="))).collect()
                }
                ("~" | "|" | ":", ..) => {
                    return Err(Error::new(&self.text, format!("`{symbol}` is not arithmetic; use + - * / ^")));
                }
                _ => {
                    let each = |(row, (a, b)): (usize, (f64, f64))| match arithmetic(symbol, a, b) {
                        _ if a.is_nan() || b.is_nan() => Ok(f64::NAN),
                        value if value.is_finite() => Ok(value),
                        _ => Err(undefined(row, format!("the values {a} and {b}"))),
                    };
                    left.shifted(table, shift)?
                        .into_iter()
                        .zip(right.shifted(table, shift)?)
                        .enumerate()
                        .map(each)
                        .collect::<Result<_>>()?
                }
            },
            Node::Number(_) | Node::Text(_) => {
                return Err(Error::new(
                    &self.text,
                    "this is not a finite number; put a column's name in backticks, not quotes",
                ));
            }
        };
        if let Some((_, amount)) = shift.filter(|(part, _)| *part == self) {
            values.iter_mut().for_each(|value| *value += amount);
        }
        Ok(values)
    }
}

fn arithmetic(symbol: &str, a: f64, b: f64) -> f64 {
    match symbol {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "^" => a.powf(b),
        "==" => f64::from(a == b),
        "!=" => f64::from(a != b),
        "<=" => f64::from(a <= b),
        ">=" => f64::from(a >= b),
        "<" => f64::from(a < b),
        _ => f64::from(a > b),
    }
}
