//! A [`Sheet`] as a LaTeX table that needs no package and fits the page.

use super::{Sheet, escape};

/// How many characters fit on a line of the standard article class, in the normal and in the footnote size.
const NORMAL: usize = 68;
const SMALL: usize = 80;
/// The space between two columns, in characters.
const GAP: usize = 3;
/// A column wider than this is wrapped.
const WIDEST: usize = 36;

/// So many lines fit on a page below a caption, in the two sizes.
const NORMAL_LINES: usize = 41;
const SMALL_LINES: usize = 52;
/// The lines that a header and its rules take.
const HEADER_LINES: usize = 2;

fn cell(text: &str) -> String {
    let number = text.trim_end_matches('*');
    if number.parse::<f64>().is_err() {
        return escape::latex(text);
    }
    let stars = &text[number.len()..];
    let signed = number.strip_prefix('-').map_or(number.into(), |rest| format!("$-${rest}"));
    if stars.is_empty() { signed } else { format!("{signed}$^{{{stars}}}$") }
}

/// How many lines a row takes. Words seldom fill a wrapped line.
fn height(row: &[String]) -> usize {
    let lines = |length: usize| if length <= WIDEST { 1 } else { length.div_ceil(WIDEST - 4) };
    row.iter().map(|cell| lines(cell.chars().count())).max().unwrap_or(1)
}

impl Sheet {
    /// The same rows in pieces of at most so many lines, each with its number of lines.
    fn pieces(&self, most: usize) -> Vec<(Self, usize)> {
        let empty = (Self::new(&self.name, &self.title, &self.header), HEADER_LINES);
        let (mut pieces, mut piece) = (Vec::new(), empty.clone());
        let is_error = |row: &Vec<String>| row[0].is_empty() && row.iter().any(|cell| cell.starts_with('('));
        // A row of standard errors stays below its estimates.
        for rows in self.rows.chunk_by(|_, next| is_error(next)) {
            let lines: usize = rows.iter().map(|row| height(row)).sum();
            if piece.1 + lines > most && !piece.0.rows.is_empty() {
                pieces.push(std::mem::replace(&mut piece, empty.clone()));
            }
            piece.0.rows.extend_from_slice(rows);
            piece.1 += lines;
        }
        pieces.push(piece);
        pieces
    }

    fn tabular(&self, columns: &[usize], widths: &[usize], maths: &[String]) -> String {
        let cell = |text: &String| if maths.contains(text) { text.clone() } else { cell(text) };
        let numeric = self.numeric();
        let has_brackets = |k: usize| k > 0 && self.rows.iter().any(|row| row[0].is_empty() && row[k].starts_with('('));
        let alignment = |&k: &usize| match k {
            _ if widths[k] > WIDEST => format!("p{{{}em}}", WIDEST / 2),
            _ if has_brackets(k) => "c".into(),
            _ => if numeric[k] { "r" } else { "l" }.into(),
        };
        // The braces keep a leading * from being read as part of the line break before it.
        let line = |row: &Vec<String>| {
            format!("{{}}{} \\\\\n", columns.iter().map(|&k| cell(&row[k])).collect::<Vec<_>>().join(" & "))
        };
        let alignment: String = columns.iter().map(alignment).collect();
        // A rule follows the last standard error.
        let foot = self.rows.iter().rposition(|row| row[0].is_empty() && row.iter().any(|cell| cell.starts_with('(')));
        let ruled = |(k, row)| line(row) + if Some(k) == foot && k + 1 < self.rows.len() { "\\hline\n" } else { "" };
        let (header, body) = (line(&self.header), self.rows.iter().enumerate().map(ruled).collect::<String>());
        format!("\\begin{{tabular}}{{{alignment}}}\n\\hline\n{header}\\hline\n{body}\\hline\n\\end{{tabular}}\n")
    }

    /// A LaTeX `table` that needs no package. A wide one is set smaller, and then in parts that each repeat the first column.
    /// A long one goes on in further tables, each of a page.
    pub fn to_latex(&self) -> String {
        self.to_latex_with(&[])
    }

    /// The same, in which any cell that is among `maths` is LaTeX already.
    pub fn to_latex_with(&self, maths: &[String]) -> String {
        let all = || std::iter::once(&self.header).chain(&self.rows);
        let widths: Vec<_> =
            (0..self.header.len()).map(|k| all().map(|row| row[k].chars().count()).max().unwrap_or(0)).collect();
        let width = |columns: &[usize]| columns.iter().map(|&k| widths[k].min(WIDEST) + GAP).sum::<usize>();
        let mut parts = vec![Vec::new()];
        for k in 0..widths.len() {
            let last = parts.len() - 1;
            if k > 1 && width(&parts[last]) + width(&[k]) > SMALL {
                parts.push(vec![0, k]);
            } else {
                parts[last].push(k);
            }
        }
        let is_small = parts.len() > 1 || width(&parts[0]) > NORMAL;
        let (size, most) = if is_small { ("\\footnotesize\n", SMALL_LINES) } else { ("", NORMAL_LINES) };
        let (pieces, mut pages, mut room) = (self.pieces(most), Vec::<Vec<String>>::new(), 0);
        for part in &parts {
            for (piece, lines) in &pieces {
                let tabular = piece.tabular(part, &widths, maths);
                match pages.last_mut() {
                    Some(page) if *lines <= room => page.push(tabular),
                    _ => {
                        pages.push(vec![tabular]);
                        room = most;
                    }
                }
                room = room.saturating_sub(*lines);
            }
        }
        let page = |(number, tabulars): (usize, &Vec<String>)| {
            let title = if number == 0 { self.title.clone() } else { format!("{} (continued)", self.title) };
            let caption = escape::latex([title, self.origin.label().unwrap_or_default()].join(" ").trim());
            let body = tabulars.join("\n\\medskip\n");
            format!("\\begin{{table}}\n\\centering\n\\caption{{{caption}}}\n{size}{body}\\end{{table}}\n")
        };
        pages.iter().enumerate().map(page).collect::<Vec<_>>().join("\\clearpage\n\\addtocounter{table}{-1}\n")
    }
}
