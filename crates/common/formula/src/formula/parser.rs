//! The grammar shared by formulas and arithmetic: precedence climbing over R's operators.

use super::expression::{Expression, Node, function};
use crate::{Error, Result};

/// How deeply a formula may nest, and how many tokens it may have.
const MAX_DEPTH: usize = 50;
const MAX_TOKENS: usize = 2000;

/// Operators with their binding power; longer spellings come first.
const OPERATORS: [(&str, u8); 15] = [
    ("~", 1),
    ("|", 2),
    ("==", 3),
    ("!=", 3),
    ("<=", 3),
    (">=", 3),
    ("<", 3),
    (">", 3),
    ("+", 4),
    ("-", 4),
    ("**", 8),
    ("*", 5),
    ("/", 5),
    (":", 6),
    ("^", 8),
];

impl Expression {
    /// Parses arithmetic. Names with spaces or signs go in backticks.
    pub fn parse(source: &str) -> Result<Self> {
        let mut parser = Parser { source, at: 0, tokens: 0 };
        let expression = parser.expression(1, 0)?;
        if parser.rest().is_empty() {
            return Ok(expression);
        }
        Err(parser.error(
            "expected an operator; put backticks around a column name with spaces or signs, as in `R&D spending`",
        ))
    }
}

struct Parser<'a> {
    source: &'a str,
    at: usize,
    tokens: usize,
}

impl Parser<'_> {
    fn rest(&mut self) -> &str {
        self.at = self.source.len() - self.source[self.at..].trim_start().len();
        &self.source[self.at..]
    }

    fn error(&self, problem: &str) -> Error {
        let shown: String = self.source.chars().take(200).collect();
        Error::new(format!("in \"{shown}\" at character {}", self.source[..self.at].chars().count() + 1), problem)
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn finish(&self, start: usize, node: Node) -> Expression {
        Expression { node, text: self.source[start..self.at].trim().into() }
    }

    fn expression(&mut self, weakest: u8, depth: usize) -> Result<Expression> {
        self.tokens += 2;
        if depth > MAX_DEPTH || self.tokens > MAX_TOKENS {
            return Err(self.error(&format!(
                "it is past the limit of {MAX_DEPTH} levels of nesting or {} terms; compute some columns beforehand",
                MAX_TOKENS / 2
            )));
        }
        let start = self.at;
        let node = self.operand(depth + 1)?;
        let mut left = self.finish(start, node);
        loop {
            let rest = self.rest();
            let found = OPERATORS.iter().find(|(symbol, _)| rest.starts_with(symbol));
            let Some(&(symbol, power)) = found.filter(|(_, power)| *power >= weakest) else { return Ok(left) };
            self.at += symbol.len();
            let (symbol, next) = if power == 8 { ("^", 7) } else { (symbol, power + 1) };
            let right = self.expression(next, depth + 1)?;
            left = self.finish(start, Node::Binary(symbol, Box::new(left), Box::new(right)));
        }
    }

    fn closed(&mut self, depth: usize) -> Result<Box<Expression>> {
        let inner = self.expression(3, depth)?;
        if self.eat(")") { Ok(Box::new(inner)) } else { Err(self.error("expected `)`")) }
    }

    /// The rest of `poly(x, degree)`.
    fn polynomial(&mut self, depth: usize) -> Result<Node> {
        let inner = Box::new(self.expression(3, depth)?);
        if self.eat(",") && (!self.eat("degree") || self.eat("=")) {
            match self.expression(3, depth)?.node {
                Node::Number(degree) if degree.fract() == 0.0 && (1.0..=20.0).contains(&degree) && self.eat(")") => {
                    return Ok(Node::Polynomial(inner, degree as usize));
                }
                _ => {}
            }
        }
        Err(self.error(
            "write poly(x, 2), with a degree from 1 to 20 and no other argument; for raw powers write x + I(x^2)",
        ))
    }

    /// The rest of `lag(x)`, `lag(x, periods)` or the same with `diff`.
    fn lag(&mut self, depth: usize, is_difference: bool) -> Result<Node> {
        let inner = Box::new(self.expression(3, depth)?);
        let periods = if self.eat(",") { self.expression(3, depth)?.node } else { Node::Number(1.0) };
        let periods = match periods {
            Node::Negate(lead) if let Node::Number(lead) = lead.node => Node::Number(-lead),
            other => other,
        };
        match periods {
            Node::Number(periods) if periods.fract() == 0.0 && (1.0..1e6).contains(&periods.abs()) && self.eat(")") => {
                let (text, lag) = (format!("lag({}, {periods})", inner.text), Node::Lag(inner, periods as isize));
                // A difference holds only the lag that it subtracts. A second copy of its inside would double with each level.
                Ok(if is_difference {
                    Node::Call("diff".into(), Box::new(Expression { node: lag, text }))
                } else {
                    lag
                })
            }
            _ => Err(self.error(
                "write lag(x), lag(x, 2), or lag(x, -1) for a lead, with a whole number of periods; diff() likewise",
            )),
        }
    }

    /// The rest of `i(f)` or `i(f, x)`, either perhaps with `ref = level`.
    fn indicators(&mut self, depth: usize) -> Result<Node> {
        let factor = Box::new(self.expression(3, depth)?);
        let mut by = None;
        let mut reference = None;
        while reference.is_none() && self.eat(",") {
            let argument = self.expression(3, depth)?;
            if argument.text == "ref" && self.eat("=") {
                let level = self.expression(3, depth)?;
                reference = Some(if let Node::Text(text) = level.node { text } else { level.text.replace(' ', "") });
            } else if by.replace(Box::new(argument)).is_some() {
                return Err(self.error("name the level that is left out, as in i(year, treated, ref = 2003)"));
            }
        }
        if !self.eat(")") {
            return Err(self.error("write i(year), i(year, treated) or i(year, treated, ref = 2003)"));
        }
        Ok(Node::Indicators { factor, by, reference })
    }

    fn operand(&mut self, depth: usize) -> Result<Node> {
        if self.eat("-") {
            return Ok(Node::Negate(Box::new(self.expression(7, depth)?)));
        }
        if self.eat("(") {
            return Ok(Node::Group(self.closed(depth)?));
        }
        let rest = &self.source[self.at..];
        if let Some(quote) = rest.chars().next().filter(|c| matches!(c, '`' | '"' | '\'')) {
            let (inner, _) =
                rest[1..].split_once(quote).ok_or_else(|| self.error(&format!("the {quote} is never closed")))?;
            self.at += inner.len() + 2;
            return Ok(if quote == '`' { Node::Column(inner.into()) } else { Node::Text(inner.into()) });
        }
        let word =
            |text: &str| text.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '.')).unwrap_or(text.len());
        let mut length = word(rest);
        if rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            if rest[..length].ends_with(['e', 'E']) && rest[length..].starts_with(['+', '-']) {
                length += 1 + word(&rest[length + 1..]);
            }
            if let Ok(value) = rest[..length].parse() {
                self.at += length;
                return Ok(Node::Number(value));
            }
        }
        if length == 0 {
            return Err(self.error("expected a column, a number or `(`"));
        }
        let name = &rest[..length];
        self.at += length;
        if self.eat("[") {
            let slope = self.expression(3, depth)?;
            if !self.eat("]") {
                return Err(self.error("expected `]`, as in id[year]"));
            }
            return Ok(Node::Binary("[", Box::new(Expression::column(name)), Box::new(slope)));
        }
        if !self.eat("(") {
            return Ok(Node::Column(name.into()));
        }
        if name == "i" {
            return self.indicators(depth);
        }
        if name == "poly" {
            return self.polynomial(depth);
        }
        if name == "lag" || name == "diff" {
            return self.lag(depth, name == "diff");
        }
        let name = match name.strip_prefix("np.").or(name.strip_prefix("numpy.")).unwrap_or(name) {
            "as.factor" | "C" => "factor",
            "arcsinh" => "asinh",
            name => name,
        };
        if function(name).is_none() && !matches!(name, "factor" | "offset" | "W") {
            return Err(self.error(&format!("`{name}` is not a function; use log, log10, log2, log1p, exp, sqrt, abs, asinh, round, I, factor, i, poly, lag, diff, W or offset")));
        }
        Ok(Node::Call(name.into(), self.closed(depth)?))
    }
}
