//! A [`Sheet`] in each output format.

use super::{Origin, Sheet, escape};

/// The header and the rows, with a last column for any label.
pub(super) fn csv(rows: impl Iterator<Item = impl AsRef<[String]>>, label: Option<&str>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (k, row) in rows.enumerate() {
        let cells =
            row.as_ref().iter().map(String::as_str).chain(label.map(|label| if k == 0 { "data" } else { label }));
        writer.write_record(cells.map(escape::spreadsheet)).expect("rows have one width, and memory takes them");
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

impl Sheet {
    /// For each column, whether it holds only numbers and so aligns to the right.
    pub(super) fn numeric(&self) -> Vec<bool> {
        let number =
            |cell: &str| cell.is_empty() || cell.trim_matches(['(', ')', '*', '<', '%', ' ']).parse::<f64>().is_ok();
        (0..self.header.len()).map(|k| k > 0 && self.rows.iter().all(|row| number(&row[k]))).collect()
    }

    /// CSV. Stand-in and synthetic results get a last column, `data`, that says so.
    pub fn to_csv(&self) -> String {
        let label = if let Origin::Labelled(label) = &self.origin { Some(label.as_str()) } else { None };
        csv(std::iter::once(&self.header).chain(&self.rows), label)
    }

    /// Aligned columns for a terminal, under the title.
    pub fn to_text(&self) -> String {
        let all = || std::iter::once(&self.header).chain(&self.rows);
        let widths: Vec<_> =
            (0..self.header.len()).map(|k| all().map(|row| row[k].chars().count()).max().unwrap_or(0)).collect();
        let numeric = self.numeric();
        let line = |row: &Vec<String>| {
            let pad = |(k, cell): (usize, &String)| {
                let (cell, width) = (cell.replace(char::is_control, " "), widths[k]);
                if numeric[k] && !cell.starts_with('*') { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
            };
            row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_string() + "\n"
        };
        let label = self.origin.label().map_or(String::new(), |label| label + "\n");
        format!("{}\n{label}{}", self.title, all().map(line).collect::<String>())
    }

    /// An HTML `table`, without the caption.
    pub fn to_html(&self) -> String {
        let numeric = self.numeric();
        let line = |row: &Vec<String>, tag: &str| {
            let cell = |(cell, &right): (&String, &bool)| {
                format!("<{tag}{}>{}</{tag}>", if right { " class=\"n\"" } else { "" }, escape::html(cell))
            };
            format!("<tr>{}</tr>\n", row.iter().zip(&numeric).map(cell).collect::<String>())
        };
        let body: String = self.rows.iter().map(|row| line(row, "td")).collect();
        format!("<table><thead>{}</thead><tbody>\n{body}</tbody></table>", line(&self.header, "th"))
    }
}
