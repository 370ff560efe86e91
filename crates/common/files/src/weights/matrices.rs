//! Weights as a square matrix, or in Matrix Market's format.

use super::links::{Meaning, lines};
use crate::{Error, Result};
use spillovers_weights::{Weights, match_ids};

/// The most units that a header may announce.
const MOST_UNITS: usize = 5_000_000;

fn positions(count: usize) -> Vec<String> {
    (1..=count).map(|number| number.to_string()).collect()
}

/// Whether names only count, as V1, V2 and V3 do, or 0, 1 and 2.
fn only_count(names: &[String]) -> bool {
    let number = |name: &String| name.trim_start_matches(|c: char| c.is_alphabetic() || c == '_').parse::<usize>().ok();
    let is_lettered = names.iter().all(|name| name.starts_with(['V', 'v', 'X', 'c', 'w', 'W']));
    let counts_from = |first: usize| names.iter().zip(first..).all(|(name, k)| number(name) == Some(k));
    (is_lettered || names.iter().all(|name| name.parse::<usize>().is_ok())) && (counts_from(0) || counts_from(1))
}

/// For each column, the position of its unit among the rows. R may have put an X before a name that starts with a digit.
fn order(name: &str, heads: &[String], ids: &[String]) -> Result<Vec<usize>> {
    let bare: Vec<_> =
        heads.iter().map(|head| head.strip_prefix(['X', 'x', '_']).unwrap_or(head).to_string()).collect();
    let matched =
        [heads, &bare].into_iter().find_map(|heads| match_ids(heads, ids).into_iter().collect::<Option<Vec<_>>>());
    let is_whole = |order: &Vec<usize>| order.iter().collect::<std::collections::HashSet<_>>().len() == ids.len();
    match matched.filter(is_whole) {
        Some(order) => Ok(order),
        None if only_count(heads) => Ok((0..ids.len()).collect()),
        None => {
            Err(Error::new(name, "the matrix's columns and rows do not name the same units; give both the data's ids"))
        }
    }
}

/// `None` if the rows, of which the first may be a header, are no square matrix.
pub(super) fn square(name: &str, rows: &[Vec<String>], meaning: Meaning) -> Result<Option<Weights>> {
    let [first, _, ..] = rows else { return Ok(None) };
    let width = first.len();
    let filled: Vec<_> = first.iter().filter(|cell| !cell.is_empty()).cloned().collect();
    // Stata's text form starts with the number of units.
    let is_stata = filled == [(rows.len() - 1).to_string()];
    let is_number = |cell: &String| cell.parse::<f64>().is_ok();
    let is_zero = |cell: &String| cell.parse::<f64>() == Ok(0.0);
    let starts_with_data = first[1.min(width)..].iter().all(is_number)
        && filled.len() == width
        && first[..2.min(width)].iter().any(is_zero);
    let has_header = is_stata || rows.len() > width || (rows.len() == width && !starts_with_data);
    let body = &rows[usize::from(has_header)..];
    let n = body.len();
    let has_ids = width == n + 1;
    // A table of two or three columns is an edge list, unless its diagonal says otherwise.
    let has_empty_diagonal = || (0..n).all(|i| is_zero(&body[i][i + usize::from(has_ids)]));
    let is_edge_list = first.iter().any(|cell| cell.eq_ignore_ascii_case("from"));
    if !(has_ids || width == n) || n < 2 || is_edge_list || (width <= 3 && !has_empty_diagonal()) {
        return Ok(None);
    }
    let heads = (has_header && !is_stata).then(|| if filled.len() == n { &filled[..] } else { &first[width - n..] });
    let ids: Vec<_> = match (has_ids, heads) {
        (true, _) => body.iter().map(|row| row[0].clone()).collect(),
        (false, Some(heads)) if !only_count(heads) => heads.to_vec(),
        _ => positions(n),
    };
    let is_positional = heads.is_some_and(only_count) && only_count(&ids) && first[0].is_empty()
        || (!has_ids && heads.is_none_or(only_count));
    let columns = heads.filter(|_| has_ids).map_or(Ok((0..n).collect()), |heads| order(name, heads, &ids))?;
    let mut links = Vec::new();
    for (i, row) in body.iter().enumerate() {
        let link = |(cell, &j): (&String, &usize)| {
            let value = if i == j && !is_number(cell) { 0.0 } else { cell.parse().unwrap_or(f64::NAN) };
            let at = |problem| Error::new(name, format!("in row `{}` and column `{}`, {problem}", ids[i], ids[j]));
            Ok((j, meaning.weight(value, i != j && matches!(meaning, Meaning::Distances(_))).map_err(at)?))
        };
        let mut row = row[width - n..].iter().zip(&columns).map(link).collect::<Result<Vec<_>>>()?;
        row.retain(|link| link.1 > 0.0);
        links.push(row);
    }
    let mut w = Weights::from_rows(ids, links).map_err(|error| Error::new(name, error))?.positional(is_positional);
    if meaning == Meaning::Weights
        && w.links() == n * (n - 1)
        && (0..n).all(|i| w.row(i).all(|(_, value)| value >= 1.0))
        && !w.is_uniform()
    {
        w.add_note(format!("{name}: the matrix is used as weights; pass --inverse-distance if it holds distances"));
    }
    Ok(Some(w))
}

/// Matrix Market's coordinate format, general or symmetric. It names no units.
pub(super) fn market(name: &str, text: &str, meaning: Meaning) -> Result<Weights> {
    let banner = text.lines().next().unwrap_or_default().to_lowercase();
    let words: Vec<_> = banner.split_whitespace().collect();
    let ["%%matrixmarket", "matrix", "coordinate", "real" | "integer" | "pattern", kind @ ("general" | "symmetric")] =
        words[..]
    else {
        return Err(Error::at_line(
            name,
            1,
            "expected `%%MatrixMarket matrix coordinate real general`; write it from a sparse matrix",
        ));
    };
    let mut lines = lines(text).filter(|(_, fields)| !fields[0].starts_with('%'));
    let (line, sizes) = lines.next().unwrap_or_default();
    let (n, entries) = match sizes.iter().map(|size| size.parse::<usize>()).collect::<Vec<_>>()[..] {
        [Ok(rows), Ok(columns), Ok(entries)] if rows == columns && rows <= MOST_UNITS => (rows, entries),
        _ => {
            return Err(Error::at_line(
                name,
                line,
                "expected the rows, columns and entries of a square matrix of at most 5 million units",
            ));
        }
    };
    let mut links = Vec::new();
    for (line, fields) in lines {
        let unit = |k: usize| fields.get(k)?.parse::<usize>().ok()?.checked_sub(1).filter(|&unit| unit < n);
        let value = if words[3] == "pattern" { Some(1.0) } else { fields.get(2).and_then(|value| value.parse().ok()) };
        let ((i, j), value) = unit(0)
            .zip(unit(1))
            .zip(value)
            .ok_or_else(|| Error::at_line(name, line, "expected a row, a column and a value"))?;
        let weight = meaning.weight(value, i != j && matches!(meaning, Meaning::Distances(_)));
        links.push((i, j, weight.map_err(|problem| Error::at_line(name, line, problem))?));
    }
    if links.len() != entries {
        return Err(Error::new(
            name,
            format!("the header counts {entries} entries, but there are {}; the file may be cut short", links.len()),
        ));
    }
    let mut rows = vec![Vec::new(); n];
    for (i, j, weight) in links {
        rows[i].push((j, weight));
        if kind == "symmetric" {
            rows[j].push((i, weight));
        }
    }
    Ok(Weights::from_rows(positions(n), rows).map_err(|error| Error::new(name, error))?.positional(true))
}
