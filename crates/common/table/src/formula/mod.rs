//! R's model formulas.

mod definition;
mod design;
mod expression;
mod parser;

pub use definition::Definition;
pub use design::Design;
pub use expression::Expression;

use crate::{Error, Result};
use expression::Node;

/// The most columns that one side of a formula may expand to.
const MAX_COLUMNS: usize = 1000;

/// A product of variables, such as `log(l):log(k)`.
type Term = Vec<Expression>;

/// One right-hand side.
#[derive(Debug, Clone, Default)]
struct Part {
    drops_intercept: bool,
    terms: Vec<Term>,
    offsets: Vec<Expression>,
}

/// `outcome ~ regressors`, or `outcome ~ regressors | determinants`.
#[derive(Debug, Clone)]
pub struct Formula {
    outcome: Expression,
    regressors: Part,
    determinants: Option<Part>,
}

fn same(a: &Term, b: &Term) -> bool {
    a.len() == b.len() && a.iter().all(|variable| b.contains(variable))
}

fn union(source: &Expression, mut terms: Vec<Term>, more: impl IntoIterator<Item = Term>) -> Result<Vec<Term>> {
    for term in more {
        if !terms.iter().any(|other| same(other, &term)) {
            terms.push(term);
        }
        if terms.len() > MAX_COLUMNS {
            return Err(Error::new(
                source.text(),
                format!("it expands past the limit of {MAX_COLUMNS} terms; write out the interactions that you need"),
            ));
        }
    }
    Ok(terms)
}

fn interactions<'a>(left: &'a [Term], right: &'a [Term]) -> impl Iterator<Item = Term> + 'a {
    let join =
        |a: &Term, b: &Term| a.iter().chain(b.iter().filter(|variable| !a.contains(variable))).cloned().collect();
    left.iter().flat_map(move |a| right.iter().map(move |b| join(a, b)))
}

impl Part {
    fn new(source: &Expression) -> Result<Self> {
        let mut part = Self::default();
        part.terms = part.expand(source)?;
        part.terms.sort_by_key(Vec::len);
        Ok(part)
    }

    fn expand(&mut self, source: &Expression) -> Result<Vec<Term>> {
        let is_switch = |value: f64| value == 0.0 || value == 1.0;
        let mut switch = |value: f64, added: bool| self.drops_intercept = (value == 1.0) != added;
        match &source.node {
            Node::Number(value) if is_switch(*value) => switch(*value, true),
            Node::Negate(inner) if inner.node == Node::Number(1.0) => switch(1.0, false),
            Node::Call(name, inner) if name == "offset" => self.offsets.push((**inner).clone()),
            Node::Column(_) | Node::Call(..) => return Ok(vec![vec![source.clone()]]),
            Node::Group(inner) => return self.expand(inner),
            Node::Binary(symbol @ ("+" | "-" | ":" | "*"), left, right) => {
                let mut left = self.expand(left)?;
                if let ("-", Node::Number(1.0)) = (*symbol, &right.node) {
                    self.drops_intercept = true;
                    return Ok(left);
                }
                let right = self.expand(right)?;
                return match *symbol {
                    "+" => union(source, left, right),
                    "-" => {
                        left.retain(|term| !right.iter().any(|other| same(term, other)));
                        Ok(left)
                    }
                    _ if left.is_empty() || right.is_empty() => {
                        Err(Error::new(source.text(), "an interaction needs a variable on each side"))
                    }
                    ":" => union(source, Vec::new(), interactions(&left, &right)),
                    _ => union(source, left.clone(), right.iter().cloned().chain(interactions(&left, &right))),
                };
            }
            _ => {
                return Err(Error::new(
                    source.text(),
                    format!("this is not a term of a formula; for arithmetic write I({})", source.text()),
                ));
            }
        }
        Ok(Vec::new())
    }
}

impl Formula {
    /// Parses a formula such as `Pat ~ RD_B + log(Pop) + offset(log(area))`.
    pub fn parse(source: &str) -> Result<Self> {
        let Node::Binary("~", outcome, right) = Expression::parse(source)?.node else {
            return Err(Error::new(format!("in \"{source}\""), "a formula has the form outcome ~ x1 + x2"));
        };
        let (regressors, determinants) = match &right.node {
            Node::Binary("|", first, second) => (Part::new(first)?, Some(Part::new(second)?)),
            _ => (Part::new(&right)?, None),
        };
        Ok(Self { outcome: *outcome, regressors, determinants })
    }

    /// The left-hand side.
    pub fn outcome(&self) -> &Expression {
        &self.outcome
    }

    /// Whether it has a part after `|`.
    pub fn has_determinants(&self) -> bool {
        self.determinants.is_some()
    }

    /// Whether it has an `offset()`.
    pub fn has_offset(&self) -> bool {
        self.parts().any(|part| !part.offsets.is_empty())
    }

    fn parts(&self) -> impl Iterator<Item = &Part> {
        std::iter::once(&self.regressors).chain(&self.determinants)
    }

    /// Every column that it reads, once each.
    pub fn columns(&self) -> Vec<&str> {
        let variables = self.parts().flat_map(|part| part.terms.iter().flatten().chain(&part.offsets));
        let mut columns: Vec<_> = variables.chain([&self.outcome]).flat_map(Expression::columns).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}
