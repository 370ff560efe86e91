//! Weights in a table: an edge list, with or without a header, or a square matrix.

use super::links::{Links, Meaning, lines, weights_of};
use super::matrices;
use crate::{Error, ReadOptions, Result, Table, parse_table};
use spillovers_formula::Texts;
use spillovers_weights::Weights;

fn is_named_like_a_distance(column: &str) -> bool {
    let lower = column.to_lowercase();
    let has_word = |wanted: &[&str]| lower.split(|c: char| !c.is_alphabetic()).any(|word| wanted.contains(&word));
    let is_distance = lower.contains("dist")
        || has_word(&["d", "km", "miles", "metres", "meters", "minutes", "duration", "time", "entfernung"]);
    is_distance && !["inv", "weight", "decay"].iter().any(|part| lower.contains(part))
}

fn edges(table: &Table, meaning: Meaning) -> Result<Weights> {
    let mut header = table.header();
    let is_blank = |name: &str| {
        name.parse::<usize>().is_ok() && table.text(name).is_ok_and(|cells| cells.iter().all(String::is_empty))
    };
    header.retain(|&name| name != "row_name" && !is_blank(name));
    let named = |wanted: &str| header.iter().copied().find(|name| name.eq_ignore_ascii_case(wanted));
    let distance = || {
        header
            .iter()
            .copied()
            .find(|name| is_named_like_a_distance(name))
            .filter(|_| matches!(meaning, Meaning::Distances(_)))
    };
    let (from, to, weight) = match (named("from").zip(named("to")), &header[..]) {
        (Some((from, to)), [_, _, _]) => (from, to, header.iter().copied().find(|&name| name != from && name != to)),
        (Some((from, to)), _) => (from, to, distance().or(named("weight"))),
        (None, &[from, to]) => (from, to, None),
        (None, &[from, to, weight]) => (from, to, Some(weight)),
        _ => {
            let problem = "it is no square matrix, and an edge list has the columns from, to and, optionally, weight; name them so";
            return Err(Error::new(table.name(), problem));
        }
    };
    let is_distance = weight.is_some_and(is_named_like_a_distance);
    let problem = match (meaning, weight) {
        (Meaning::Weights, Some(name)) if is_distance => Some(format!(
            "`{name}` looks like a distance, which would give far units most weight; pass --inverse-distance or --binary, or rename it `weight`"
        )),
        (Meaning::Distances(_), None) => Some("it has no column of distances; leave out --inverse-distance".into()),
        _ => None,
    };
    if let Some(problem) = problem {
        return Err(Error::new(table.name(), problem));
    }
    let values = weight.map_or(Ok(vec![1.0; table.len()]), |name| table.numbers(name))?;
    let is_distance = is_distance || matches!(meaning, Meaning::Distances(_));
    let ends = table.filled(from)?.iter().zip(table.filled(to)?.iter());
    let ends: Texts = ends.flat_map(|(from, to)| [from, to]).collect();
    let (pairs, _) = ends.groups().of_row.as_chunks::<2>();
    let mut rows = vec![Vec::new(); ends.groups().first_rows.len()];
    for (row, (&[i, j], value)) in pairs.iter().zip(values).enumerate() {
        let weight = meaning.weight(value, is_distance && i != j).map_err(|problem| table.error_at(row, problem))?;
        rows[i].push((j, weight));
    }
    let mut w = weights_of(table.name(), ends.distinct(), rows)?;
    let unused: Vec<_> = header.iter().filter(|&&name| ![Some(from), Some(to), weight].contains(&Some(name))).collect();
    if weight.is_none() && !unused.is_empty() {
        let (name, unused) = (table.name(), spillovers_numerics::name_some(unused));
        w.add_note(format!("{name}: every link has the same weight, and the columns {unused} are not used; name one of them `weight` to use it"));
    }
    Ok(w)
}

/// Stata's list of neighbours: the number of units, then a line for each with its id and its neighbours' ids.
fn neighbour_list(name: &str, rows: &[Vec<String>]) -> Option<Result<Weights>> {
    let (first, body) = rows.split_first()?;
    let ids: std::collections::HashSet<_> = body.iter().map(|row| &row[0]).collect();
    let is_list = *first == [body.len().to_string()]
        && body.iter().all(|row| row.len() <= body.len() && row.iter().all(|id| ids.contains(id)));
    is_list.then(|| {
        let mut links = Links::default();
        for row in body {
            links.unit(&row[0]);
        }
        for row in body {
            row[1..].iter().for_each(|neighbour| links.add(&row[0], neighbour, 1.0));
        }
        links.finish(name)
    })
}

/// Whether an edge list's first row is a link too: one of its ids comes again, or is a number.
fn lacks_header(rows: &[Vec<String>]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    let is_id = |cell: &String| cell.parse::<f64>().is_ok() || rest.iter().any(|row| row[..2].contains(cell));
    let is_pandas = first.iter().zip(0..).all(|(cell, k)| *cell == k.to_string()) && first.len() == 3;
    matches!(first.len(), 2 | 3)
        && !is_pandas
        && first[..2].iter().all(|cell| !cell.is_empty())
        && first[..2].iter().any(is_id)
}

pub(super) fn read(name: &str, bytes: &[u8], options: &ReadOptions, meaning: Meaning) -> Result<Weights> {
    // The usual edge list can be large, and need not be read twice.
    if bytes.starts_with(b"from,to") {
        return edges(&parse_table(name, bytes, options)?, meaning);
    }
    let mut whole = options.clone();
    whole.no_header = true;
    let mut table = parse_table(name, bytes, &whole)?;
    if let [only] = table.header()[..] {
        let text = table.text(only)?.join("\n");
        let rows: Vec<Vec<String>> =
            lines(&text).map(|(_, fields)| fields.into_iter().map(String::from).collect()).collect();
        if let Some(w) = neighbour_list(name, &rows) {
            return w;
        }
        let width = rows.iter().map(Vec::len).max().unwrap_or(0);
        table = Table::from_rows(name, &(1..=width).map(|number| number.to_string()).collect::<Vec<_>>(), rows);
    }
    let mut rows = table.to_rows();
    // A delimiter at the end of each line makes an empty last column.
    while rows.iter().all(|row| row.len() > 2 && row[row.len() - 1].is_empty()) && !rows.is_empty() {
        rows.iter_mut().for_each(|row| drop(row.pop()));
    }
    // A Stata file always has names, and they are not among its rows.
    let has_names = !table.has("1");
    if has_names {
        rows.insert(0, table.header().into_iter().map(String::from).collect());
    }
    if let Some(w) = matrices::square(name, &rows, meaning)? {
        return Ok(w);
    }
    if !has_names && lacks_header(&rows) {
        let mut w = edges(&table, meaning)?;
        w.add_note(format!("{name}: it has no header, so its first line is read as a link"));
        return Ok(w);
    }
    edges(&parse_table(name, bytes, options)?, meaning)
}
