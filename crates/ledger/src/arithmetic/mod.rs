//! The print against itself. Each rule says what the other figures imply for a cell, allowing for their rounding.

mod counts;
mod frontier;
mod interval;
mod var;

pub(crate) use interval::Interval;

use crate::Paper;
use crate::printed::{Print, Printed, records};
use spillovers_numerics::distribution::{normal_density, stars, two_sided_p};

/// What a cell should be, and the cause to name if it is not.
pub(crate) type Implied = (Interval, &'static str);

/// How a z value is turned into stars.
#[derive(Clone, Copy)]
pub(crate) enum Stars {
    /// By the two-sided p-value.
    ByTail,
    /// By the height of the density, as in the frontier author's program. Her t distribution has hundreds of degrees of
    /// freedom, so the normal density serves.
    ByDensity,
}

/// A printed cell, from which its neighbours can be looked up.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub print: &'a Print,
    pub figure: &'a Printed,
    pub stars: Stars,
}

impl<'a> Cell<'a> {
    fn parts(self) -> Vec<&'a str> {
        self.figure.cell.split('/').collect()
    }

    fn in_table(self, table: &str, parts: &[&str]) -> Option<Interval> {
        self.print.get(table, &parts.join("/")).map(Interval::of)
    }

    /// Another cell of the same table.
    fn at(self, parts: &[&str]) -> Option<Interval> {
        self.in_table(&self.figure.table, parts)
    }

    /// Another column of the same row.
    pub fn beside(self, column: &str) -> Option<Interval> {
        self.at(&[self.figure.cell.rsplit_once('/')?.0, column])
    }

    /// A count that the running text states.
    fn count(self, name: &str) -> Option<Interval> {
        self.in_table("text", &[name]).map(|count| Interval::exact(count.middle()))
    }

    fn stars(self) -> Option<Implied> {
        let z = self.beside("estimate")?.abs() / self.beside("std_error")?.map(|error| error.max(1e-300));
        let p_value = match self.stars {
            Stars::ByTail => two_sided_p,
            Stars::ByDensity => normal_density,
        };
        Some((z.map(|z| stars(p_value(z)) as f64), "stars-against-z"))
    }

    /// A figure in the text that restates a table's.
    fn restated(self, paper: Paper) -> Option<Implied> {
        let prose = spillovers_data::published("prose");
        let rows = records(&prose);
        let row = rows.iter().find(|row| row["paper"] == paper.name() && row["cell"] == self.figure.cell)?;
        Some((
            self.in_table(row["repeats_table"], &[row["repeats_cell"]])? * Interval::exact(row["factor"].parse().ok()?),
            "text-against-table",
        ))
    }

    /// The first rule that the cell breaks, or else the first that applies.
    pub fn implied(self, paper: Paper) -> Option<Implied> {
        let mut rules = match paper {
            Paper::Counts => counts::implied(self),
            Paper::Frontier => frontier::implied(self),
            Paper::Var => var::implied(self),
        };
        if self.figure.cell.ends_with("/stars") {
            rules.push(self.stars());
        }
        if self.figure.table == "text" {
            rules.push(self.restated(paper));
        }
        let rules: Vec<_> = rules.into_iter().flatten().collect();
        rules.iter().find(|(implied, _)| !implied.overlaps(Interval::of(self.figure))).or(rules.first()).copied()
    }
}
