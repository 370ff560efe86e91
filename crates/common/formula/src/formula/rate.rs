//! Expressions that are a count over an exposure.

use super::expression::{Expression, Node};
use crate::{Result, Table};

impl Expression {
    /// The same without brackets, `I()`, or a factor such as 1000.
    fn unscaled(&self) -> &Self {
        let is_scale = |part: &Self| matches!(part.node, Node::Number(value) if value > 0.0);
        match &self.node {
            Node::Group(inner) => inner.unscaled(),
            Node::Call(name, inner) if name == "I" => inner.unscaled(),
            Node::Binary("*", scale, rest) | Node::Binary("*" | "/", rest, scale) if is_scale(scale) => rest.unscaled(),
            _ => self,
        }
    }

    /// Each row's count and exposure, if this is a column of whole numbers that are not negative over something positive, such
    /// as `1000 * deaths / births`.
    pub fn as_rate(&self, table: &Table) -> Result<Option<[Vec<f64>; 2]>> {
        let Node::Binary("/", above, below) = &self.unscaled().node else { return Ok(None) };
        let counts = above.unscaled().evaluate(table)?;
        let exposures = below.evaluate(table)?;
        let are_counts = counts.iter().all(|count| *count >= 0.0 && count.fract() == 0.0);
        Ok((are_counts && exposures.iter().all(|exposure| *exposure > 0.0)).then_some([counts, exposures]))
    }
}
