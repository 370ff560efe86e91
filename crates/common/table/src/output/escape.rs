//! Keeps text as text in each output format.

/// For HTML and SVG, in content and in quoted attributes.
pub fn html(text: &str) -> String {
    let visible: String = text.chars().filter(|c| !c.is_control() || c.is_whitespace()).collect();
    visible.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// For a cell of a LaTeX table.
pub fn latex(text: &str) -> String {
    let one = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        '≤' => "$\\le$".into(),
        '≥' => "$\\ge$".into(),
        '×' => "$\\times$".into(),
        '[' | ']' => format!("{{{c}}}"),
        c if c.is_control() => " ".into(),
        c => c.into(),
    };
    text.chars().map(one).collect()
}

/// For a CSV cell: an apostrophe keeps a spreadsheet from running `=1+1`. [`Table`](crate::Table) removes it again.
pub fn spreadsheet(text: &str) -> String {
    let runs = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if runs { format!("'{text}") } else { text.into() }
}
