//! Hands the results to the book.

use super::parts::SAMPLES;
use super::{Arguments, Paper, Part};
use anyhow::{Context, Result};
use spillovers_book::{Content, Made};
use spillovers_data::examples::EXAMPLES;
use spillovers_ledger::{COLUMNS, Section};
use spillovers_table::{Origin, Sheet};
use std::ffi::OsString;
use std::path::Path;

/// Runs a command of the guide as if `folder` were the current one.
fn run_in(folder: &Path, command: &str) -> Result<String> {
    let mut words = shlex::split(command).context("a quotation mark is never closed")?;
    if words.get(1).is_some_and(|word| word == "example") {
        words.extend(["--out".into(), ".".into()]);
    }
    let is_path = |k: usize| {
        EXAMPLES.iter().any(|example| words[k].starts_with(&format!("{}/", example.name)))
            || (k > 0 && matches!(&*words[k - 1], "--out" | "--write"))
    };
    let printed = crate::cli::capture(
        (0..words.len()).map(|k| if is_path(k) { folder.join(&words[k]).into() } else { OsString::from(&words[k]) }),
    )?;
    Ok(printed.replace(&format!("{}{}", folder.display(), std::path::MAIN_SEPARATOR), ""))
}

fn command(arguments: &Arguments, part: Part, origin: &Origin) -> String {
    let flags = [
        part.paper().map(|paper| format!(" --paper {}", paper.name())),
        arguments.quick.then(|| " --quick".into()),
        (arguments.seed != crate::DEFAULT_SEED).then(|| format!(" --seed {}", arguments.seed)),
        matches!(origin, Origin::Outside { .. }).then(|| " --data DIR".into()),
    ];
    flags.into_iter().flatten().fold("spillovers reproduce".into(), |command, flag: String| command + &flag)
}

/// The tables about the build itself.
fn about(arguments: &Arguments, inputs: &[(String, String)], made: &[(&str, &str, &str)]) -> [Sheet; 3] {
    let mut build = Sheet::new("build", "This build", &["item", "value"]);
    let size = if arguments.quick { "quick" } else { "full" };
    let facts = [
        ("version", env!("CARGO_PKG_VERSION")),
        ("seed", &arguments.seed.to_string()),
        ("size", size),
        ("dense algebra", spillovers_numerics::dense::BACKEND),
    ];
    facts.iter().for_each(|(item, value)| build.push(&[item, value], []));
    inputs.iter().for_each(|(name, hash)| build.push(&[&format!("hash of {name}"), hash], []));
    let mut outputs = Sheet::new("outputs", "From table to program to output", &["file", "crate", "content"]);
    made.iter().for_each(|(file, maker, title)| outputs.push(&[file, maker, title], []));
    let mut downloads =
        Sheet::new("eurostat", "The Eurostat tables behind each variable", &["variable", "table", "series"]);
    spillovers_data::eurostat::SERIES
        .iter()
        .for_each(|(variable, table, codes)| downloads.push(&[variable, table, codes], []));
    [build, outputs, downloads]
}

/// Writes the tables, the figures, the ledger and the book into a folder.
pub(super) fn write(
    arguments: &Arguments,
    sections: Vec<(Part, Section)>,
    inputs: &[(String, String)],
    folder: &Path,
) -> Result<()> {
    let (mut sheets, mut figures, mut ledger) = (Vec::new(), Vec::new(), Sheet::new("ledger", "The ledger", &COLUMNS));
    for (part, Section { maker, sheets: own_sheets, figures: own_figures, .. }) in sections {
        ledger
            .rows
            .extend(own_sheets.iter().filter(|sheet| sheet.header == COLUMNS).flat_map(|sheet| sheet.rows.clone()));
        sheets.extend(own_sheets.into_iter().map(|item| Made {
            command: command(arguments, part, &item.origin),
            item,
            maker,
        }));
        figures.extend(own_figures.into_iter().map(|item| Made {
            command: command(arguments, part, &item.origin),
            item,
            maker,
        }));
    }
    let tables = sheets.iter().map(|made| (format!("tables/{}.csv", made.item.name), made.maker, &*made.item.title));
    let mut files: Vec<_> = tables
        .chain(figures.iter().map(|made| (format!("figures/{}.svg", made.item.name), made.maker, &*made.item.title)))
        .collect();
    files.sort();
    let about = about(
        arguments,
        inputs,
        &files.iter().map(|(file, maker, title)| (&**file, *maker, *title)).collect::<Vec<_>>(),
    );
    sheets.extend(about.map(|item| Made {
        item,
        maker: "spillovers",
        command: command(arguments, Part::Peers, &Origin::Plain),
    }));
    sheets.extend(spillovers_book::measurements()?);

    let skipped = Paper::ALL.into_iter().filter(|paper| arguments.paper.is_some_and(|wanted| wanted != *paper));
    let mut absent: Vec<_> = SAMPLES.map(|start| (start.to_string(), String::new())).into();
    absent.extend(skipped.map(|paper| (paper.name().into(), "this paper was not run in this build.".into())));
    let remarks = [
        arguments.quick.then(|| "Quick build: the simulations have a handful of replications, so their figures and verdicts mean little. Run without --quick for the real ones.".into()),
        arguments.paper.map(|paper| format!("Only the {} paper was run in this build.", paper.name())),
    ];
    let banner =
        Some(remarks.into_iter().flatten().collect::<Vec<String>>().join(" ")).filter(|banner| !banner.is_empty());
    let sources = [
        crate::counts::SOURCES,
        spillovers_counts_simulation::SOURCES,
        crate::frontier::SOURCES,
        spillovers_frontier_simulation::SOURCES,
        crate::var::SOURCES,
    ]
    .concat();
    let scratch = tempfile::tempdir()?;
    let content = Content {
        sheets,
        figures,
        ledger,
        sources,
        examples: include_str!("../examples.md"),
        absent,
        banner,
        run: &|command| run_in(scratch.path(), command),
    };
    spillovers_book::write_results(&content, folder)?;
    spillovers_book::render(&content, &folder.join("book"))
}
