//! Fetches Eurostat's tables and map, one request at a time, and keeps each file with its date and hash.

mod client;
#[cfg(test)]
mod tests;

use anyhow::{Context, Result};
use client::Client;
use spillovers::table::{Layer, ReadOptions, Sheet, write_whole};
use std::path::Path;
use std::time::{Duration, SystemTime};

const MAP: &str = "NUTS_RG_20M_2013_4326_LEVL_2.geojson";
const RECORD: &str = "sources.csv";
const RECORD_COLUMNS: [&str; 4] = ["file", "url", "fetched", "sha256"];
/// Each table with the key that selects its series. The research tables are fetched whole.
const TABLES: [(&str, &str); 7] = [
    ("pat_ep_rtot", "/A.P_MHAB."),
    ("rd_e_gerdreg", ""),
    ("rd_p_persreg", ""),
    ("edat_lfse_04", "/A.T.ED5-8.Y25-64.PC."),
    ("demo_r_d2jan", "/A.NR.T.TOTAL."),
    ("nama_10r_2gdp", "/A.EUR_HAB."),
    ("hlth_cd_asdr2", "/A.RT.T.TOTAL.A15-A19_B90."),
];

/// Where to ask, and how long to wait.
#[derive(Clone, clap::Args)]
pub struct Service {
    /// The base address of Eurostat's interface, or of a mirror
    #[arg(long, value_name = "URL", default_value = "https://ec.europa.eu/eurostat/api/dissemination")]
    eurostat_url: String,
    /// The address of the folder that holds GISCO's map
    #[arg(
        long,
        value_name = "URL",
        default_value = "https://gisco-services.ec.europa.eu/distribution/v2/nuts/geojson"
    )]
    gisco_url: String,
    /// How long one request may take
    #[arg(long, value_name = "TIME", default_value = "5min", value_parser = humantime::parse_duration)]
    timeout: Duration,
    /// The pause before asking again
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = humantime::parse_duration)]
    pause: Duration,
}

/// Fails unless a file is whole and of the kind that its name says.
fn check(path: &Path) -> Result<()> {
    if path.ends_with(MAP) {
        Layer::read(path, &ReadOptions::default())?.attributes.text("NUTS_ID")?;
    } else {
        spillovers::table::read_table(path, &ReadOptions::default())?.text("year")?;
    }
    Ok(())
}

/// Fetches whatever `folder` does not yet hold unchanged.
pub fn fetch_all(service: &Service, folder: &Path) -> Result<()> {
    let mut wanted = vec![(MAP.to_string(), format!("{}/{MAP}", service.gisco_url))];
    for (table, key) in TABLES {
        let query = "format=TSV&compressed=true&startPeriod=2010&endPeriod=2014";
        wanted
            .push((format!("{table}.tsv.gz"), format!("{}/sdmx/2.1/data/{table}{key}?{query}", service.eurostat_url)));
    }
    let mut record = Sheet::new("", "", &RECORD_COLUMNS);
    if folder.join(RECORD).exists() {
        record.rows = spillovers::table::read_table(folder.join(RECORD), &ReadOptions::default())?.to_rows();
    }
    let client = Client::new(service);
    for (name, url) in wanted {
        let path = folder.join(&name);
        let hash = std::fs::read(&path).ok().map(|bytes| spillovers_data::sha256([bytes]));
        if hash.is_some() && hash.as_deref() == record.cell(&[&name], "sha256") {
            eprintln!("Keeping {name}");
            continue;
        }
        eprintln!("Fetching {name}");
        let draft = tempfile::tempdir()?;
        let is_whole = |bytes: &[u8]| {
            std::fs::write(draft.path().join(&name), bytes)?;
            check(&draft.path().join(&name))
        };
        let bytes = client.fetch(&url, is_whole).with_context(|| {
            format!("cannot fetch {name} from {url}. What has arrived is kept, so run the command again; or save that file in {} yourself and pass --eurostat", folder.display())
        })?;
        write_whole(&path, &bytes)?;
        record.rows.retain(|row| row[0] != name);
        record.push(
            &[&name, &url, &humantime::format_rfc3339_seconds(SystemTime::now())],
            [spillovers_data::sha256([bytes])],
        );
        write_whole(&folder.join(RECORD), record.to_csv())?;
    }
    Ok(())
}
