//! GeoDa's two formats: GAL and GWT.

use super::links::{Links, Meaning, lines};
use crate::{Error, Result};
use spillovers_weights::Weights;
use std::collections::HashMap;

/// The number of units, from `49` or `0 49 columbus POLYID`.
fn header(name: &str, line: Option<(usize, Vec<&str>)>) -> Result<usize> {
    let (number, fields) = line.unwrap_or((1, Vec::new()));
    let count = match fields[..] {
        [count] | ["0", count, ..] => count.parse().ok(),
        _ => None,
    };
    count.ok_or_else(|| Error::at_line(name, number, "the header should be the number of units, or `0 UNITS LAYER ID`"))
}

pub(super) fn parse_gal(name: &str, text: &str) -> Result<Weights> {
    let (mut lines, mut links, mut declared) = (lines(text), Links::default(), HashMap::new());
    let units = header(name, lines.next())?;
    while let Some((line, fields)) = lines.next() {
        let fail = |problem: String| Error::at_line(name, line, problem);
        let record =
            if let [id, count] = fields[..] { count.parse::<usize>().ok().map(|count| (id, count)) } else { None };
        let (id, count) = record.ok_or_else(|| fail("expected an id and its number of neighbours".into()))?;
        if let Some(first) = declared.insert(links.unit(id), line) {
            return Err(fail(format!("`{id}` is also on line {first}; keep one record")));
        }
        let neighbours = if count == 0 { Vec::new() } else { lines.next().unwrap_or_default().1 };
        if neighbours.len() != count {
            return Err(fail(format!(
                "`{id}` should have {count} neighbours, but the next line lists {}; mend the count or the list",
                neighbours.len()
            )));
        }
        neighbours.iter().for_each(|to| links.add(id, to, 1.0));
    }
    let problem = match (0..links.ids.len()).find(|unit| !declared.contains_key(unit)) {
        Some(unit) => {
            format!("`{}` is named as a neighbour but has no record; the file may be cut short", links.ids[unit])
        }
        None if declared.len() != units => {
            format!("the header counts {units} units, but there are {}; mend the header", declared.len())
        }
        None => return links.finish(name),
    };
    Err(Error::new(name, problem))
}

pub(super) fn parse_gwt(name: &str, text: &str, meaning: Meaning) -> Result<Weights> {
    let (mut lines, mut links) = (lines(text), Links::default());
    let units = header(name, lines.next())?;
    let mut zeros = 0;
    for (line, fields) in lines {
        let link = if let [from, to, weight] = fields[..] {
            weight.parse().ok().map(|weight| (from, to, weight))
        } else {
            None
        };
        let (from, to, weight) = link.ok_or_else(|| Error::at_line(name, line, "expected two ids and a weight"))?;
        zeros += usize::from(weight == 0.0 && from != to);
        let weight = if from == to { Ok(weight) } else { meaning.weight(weight, true) };
        links.add(from, to, weight.map_err(|problem| Error::at_line(name, line, problem))?);
    }
    let too_many = || {
        Error::new(name, format!("the header counts {units} units, but there are {}; mend the header", links.ids.len()))
    };
    let unlisted = units.checked_sub(links.ids.len()).ok_or_else(too_many)?;
    let mut w = links.finish(name)?.with_unlisted(unlisted);
    if meaning == Meaning::Weights && (zeros > 0 || !w.is_uniform()) {
        let lost = if zeros > 0 { format!(", so {zeros} links of value zero are dropped") } else { String::new() };
        w.add_note(format!("{name}: the third column is used as weights{lost}; pass --binary or --inverse-distance if it holds distances"));
    }
    Ok(w)
}
