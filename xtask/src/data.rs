//! `cargo xtask data`.

use crate::download;
use anyhow::Result;
use spillovers::table::write_whole;
use spillovers_data::examples::EXAMPLES;
use spillovers_data::{eurostat, germany};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// Fetch Eurostat's tables and map into OUT/downloads, and build the European sample
    #[arg(long, conflicts_with = "eurostat")]
    download: bool,
    /// Build the European sample from a folder of Eurostat's files
    #[arg(long, value_name = "DIR")]
    eurostat: Option<PathBuf>,
    /// Build the German sample from a folder with a county panel, a key, polygons and commuting
    #[arg(long, value_name = "DIR")]
    germany: Option<PathBuf>,
    /// Where to write; pass the same folder to `reproduce --data`
    #[arg(long, value_name = "DIR", default_value = "target/data")]
    out: PathBuf,
    #[command(flatten)]
    service: download::Service,
}

pub fn run(Arguments { download, eurostat, germany, out, service }: &Arguments) -> Result<()> {
    let mut notes = Vec::new();
    if *download {
        download::fetch_all(service, &out.join("downloads"))?;
        notes.extend(eurostat::build(&out.join("downloads"), out)?);
    }
    if let Some(downloads) = eurostat {
        notes.extend(eurostat::build(downloads, out)?);
    }
    if let Some(sources) = germany {
        notes.extend(germany::build(sources, out)?);
    }
    if !download && eurostat.is_none() && germany.is_none() {
        for example in EXAMPLES {
            for (name, contents) in example.files() {
                write_whole(&out.join("examples").join(example.name).join(name), contents)?;
            }
        }
    }
    for note in notes {
        eprintln!("note: {note}");
    }
    println!("{}", out.display());
    Ok(())
}
