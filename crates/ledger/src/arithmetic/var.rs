use super::{Cell, Implied, Interval};
use spillovers_numerics::distribution::{normal_cdf, two_sided_p};

pub(super) fn implied(cell: Cell) -> Vec<Option<Implied>> {
    vec![rule(cell)]
}

fn rule(cell: Cell) -> Option<Implied> {
    let (table, exact) = (cell.figure.table.as_str(), Interval::exact);
    let listed = |table: &str, ending: &str| {
        cell.print
            .figures
            .iter()
            .filter(|figure| {
                figure.table == table && figure.cell.starts_with("gdp/ring") && figure.cell.ends_with(ending)
            })
            .count()
    };
    let regressors = |table: &str| exact(listed(table, "/estimate") as f64);
    let years = || {
        exact(cell.print.figures.iter().filter(|figure| figure.table == "A1" && figure.cell.ends_with("/gdp")).count()
            as f64)
    };
    let (regions, one) = (cell.count("regions")?, exact(1.0));
    let rows = || regions * (years() - one);
    let free = || rows() - regions - (years() - exact(2.0)) - regressors(table);
    let count = |value| Some((value, "count-against-panel"));
    match (table, &cell.parts()[..]) {
        ("A2", [_, "p_value"]) => Some((cell.beside("statistic")?.map(normal_cdf), "p-against-statistic")),
        ("A3", [_, _, "p_value"]) => Some((cell.beside("statistic")?.abs().map(two_sided_p), "p-against-statistic")),
        ("2", [_, "n"]) => count(regions * years()),
        ("text", ["periods in the note to Table A2"]) => count(years()),
        ("text", ["periods in the regressions"]) => count(years() - one),
        ("text", [name]) => count(regressors(name.strip_prefix("regressors in Table ")?)),
        (_, [_, "n", _]) => count(rows()),
        (_, [_, "degrees of freedom", _]) => count(free()),
        (_, [equation, "adjusted_r2", _]) => {
            Some((one - (one - cell.at(&[equation, "r2/estimate"])?) * (rows() - one) / free(), "fit-against-r2"))
        }
        (_, [equation, "f", _]) => {
            let from_adjusted =
                || Some(one - (one - cell.at(&[equation, "adjusted_r2/estimate"])?) * free() / (rows() - one));
            let r2 = cell.at(&[equation, "r2/estimate"]).or_else(from_adjusted)?;
            Some((r2.map(|r2| r2 / (1.0 - r2)) * free() / regressors(table), "fit-against-r2"))
        }
        _ => None,
    }
}
