//! Small pieces of HTML that several directives share.

use spillovers_report::escape::html as escape;

pub(crate) fn label(text: &str) -> String {
    format!("<p class=\"label\">{}</p>", escape(text))
}

pub(crate) fn scrolling(table: &str) -> String {
    format!("<div class=\"scroll\" tabindex=\"0\">{table}</div>")
}
