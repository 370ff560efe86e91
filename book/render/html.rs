//! Tables and figures as the book shows them.

use crate::{Content, Made};
use spillovers_figures::Figure;
use spillovers_table::escape::html as escape;
use spillovers_table::{Origin, Sheet};

const KEY: &str = "Each cell has the printed figure above ours. ✓ agrees, ✗ differs, ? unchecked; ᵃ marks a value implied by the paper's other figures.";

pub(crate) fn label(text: &str) -> String {
    format!("<p class=\"label\">{}</p>", escape(text))
}

fn scrolling(table: &str) -> String {
    format!("<div class=\"scroll\" tabindex=\"0\">{table}</div>")
}

fn framed<T>(made: &Made<T>, title: &str, origin: &Origin, body: &str, link: &str) -> String {
    let (title, label, command) =
        (escape(title), origin.label().map_or(String::new(), |text| label(&text)), escape(&made.command));
    format!(
        "<figure><figcaption>{title}</figcaption>{label}{body}<p class=\"source\">Made by <code>{}</code> with <code>{command}</code>. {link}</p></figure>",
        made.maker
    )
}

/// A part of the ledger, laid out like the printed table: the last part of each cell's key is its column.
fn comparison(sheet: &Sheet) -> Option<String> {
    let positions = ["cell", "published", "reproduced", "tolerance", "basis", "verdict", "cause"]
        .map(|column| sheet.position(column));
    let positions: [usize; 7] = positions.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()?;
    let (mut rows, mut columns) = (Vec::<(&str, Vec<(&str, String)>)>::new(), Vec::new());
    for entry in &sheet.rows {
        let [key, published, ours, tolerance, basis, verdict, cause] = positions.map(|k| entry[k].as_str());
        let (row, column) = key.rsplit_once('/').unwrap_or((key, "value"));
        let sign = ["agrees", "differs"].iter().position(|&name| name == verdict).map_or('?', |k| ['✓', '✗'][k]);
        let hint =
            [verdict, &if tolerance.is_empty() { String::new() } else { format!("tolerance {tolerance}") }, cause]
                .join(" ");
        let implied = if basis == "arithmetic" { "ᵃ" } else { "" };
        let cell = format!(
            "<td class=\"n {verdict}\" title=\"{}\">{} {sign}<span class=\"ours\">{}{implied}&emsp;</span></td>",
            escape(hint.trim()),
            escape(published),
            escape(ours)
        );
        columns.extend((!columns.contains(&column)).then_some(column));
        match rows.iter_mut().find(|(name, _)| *name == row) {
            Some((_, cells)) => cells.push((column, cell)),
            None => rows.push((row, vec![(column, cell)])),
        }
    }
    let line = |(name, cells): &(&str, Vec<(&str, String)>)| {
        let cell =
            |column: &&str| cells.iter().find(|cell| cell.0 == *column).map_or("<td class=\"n\"></td>", |cell| &cell.1);
        format!(
            "<tr><td>{}</td>{}</tr>\n",
            escape(&name.replace('/', ", ")),
            columns.iter().map(cell).collect::<String>()
        )
    };
    let header: String = columns.iter().map(|column| format!("<th class=\"n\">{}</th>", escape(column))).collect();
    let table = format!(
        "<table><thead><tr><th>row</th>{header}</tr></thead><tbody>{}</tbody></table>",
        rows.iter().map(line).collect::<String>()
    );
    Some(format!("{}<p class=\"source\">{KEY}</p>", scrolling(&table)))
}

pub(crate) fn table(made: &Made<Sheet>, columns: Option<&[&str]>, root: &str) -> String {
    let sheet = &made.item;
    let body = comparison(sheet).unwrap_or_else(|| {
        scrolling(&columns.map_or_else(|| sheet.to_html(), |columns| sheet.only(columns).to_html()))
    });
    framed(made, &sheet.title, &sheet.origin, &body, &format!("<a href=\"{root}tables/{}.csv\">CSV</a>", sheet.name))
}

pub(crate) fn figure(made: &Made<Figure>, root: &str) -> String {
    let (figure, file) = (&made.item, format!("{root}figures/{}.svg", made.item.name));
    framed(
        made,
        &figure.title,
        &figure.origin,
        &format!("<img src=\"{file}\" alt=\"{}\">", escape(&figure.title)),
        &format!("<a href=\"{file}\">SVG</a>"),
    )
}

/// The papers' verdicts by table, side by side.
pub(crate) fn overview(content: &Content) -> String {
    let (mut tables, mut recorded) = (String::new(), String::new());
    for (paper, made) in
        content.sheets.iter().filter_map(|made| Some((made.item.name.strip_suffix("_verdicts")?, made)))
    {
        let mut sheet = made.item.only(&["table", "agrees", "differs", "unchecked"]);
        sheet.header[0] = paper.into();
        tables += &scrolling(&sheet.to_html());
        if let Origin::Outside { hash, recorded: true, .. } = &sheet.origin {
            recorded +=
                &format!(" The {paper} paper's rebuilt values are recorded from {hash}, not recomputed in this build.");
        }
    }
    format!(
        "<div class=\"overview\">{tables}</div><p class=\"source\">Printed figures by table, counted by <code>spillovers-ledger</code> with <code>spillovers reproduce</code>. <a href=\"ledger.csv\">CSV</a>.{recorded}</p>"
    )
}

pub(crate) fn ledger(ledger: &Sheet) -> String {
    let menus = ["paper", "table", "basis", "verdict", "cause"]
        .map(|name| format!("<label>{name} <select name=\"{name}\"><option value=\"\">any</option></select></label>"));
    let form = format!(
        "<form id=\"ledger-filter\">{}<label>cell <input type=\"search\" name=\"cell\"></label></form>",
        menus.concat()
    );
    format!(
        "{form}<p id=\"ledger-count\" aria-live=\"polite\"></p><div id=\"ledger\">{}</div>",
        scrolling(&ledger.to_html())
    )
}
