//! `spillovers reproduce`.

use crate::Folder;
use std::collections::BTreeMap;
use std::io::BufRead;
use std::path::{Path, PathBuf};

/// Every file below a folder but the manifest, which holds the time taken.
fn files(root: &Path, folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| !path.ends_with("manifest.json"));
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files(root, &path)
            } else {
                [(path.strip_prefix(root).unwrap().into(), std::fs::read(&path).unwrap())].into()
            }
        })
        .collect()
}

#[test]
fn output_is_the_same_on_one_thread_and_two_and_survives_an_interruption() {
    let folder = Folder::new();
    let output = |name: &str| files(&folder.0.path().join(name), &folder.0.path().join(name));
    for threads in ["1", "2"] {
        let ran = folder
            .command(&format!("reproduce --quick --out {threads}"))
            .env("RAYON_NUM_THREADS", threads)
            .output()
            .unwrap();
        assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    }
    let mut child = folder.command("reproduce --seed 5 --out 2").stderr(std::process::Stdio::piped()).spawn().unwrap();
    assert!(std::io::BufReader::new(child.stderr.take().unwrap()).lines().nth(1).unwrap().unwrap().contains("counts"));
    child.kill().unwrap();
    child.wait().unwrap();
    let (one, two) = (output("1"), output("2"));
    assert!(one.len() == two.len() && one.len() > 200);
    one.iter().for_each(|(path, bytes)| assert!(two[path] == *bytes, "{} differs", path.display()));

    let (ledger, page) = (folder.read("1/ledger.csv"), folder.read("1/book/counts/application.html"));
    assert!(
        ledger.starts_with(
            "paper,table,cell,published,reproduced,tolerance,basis,verdict,cause,evidence,as_written,context,reading\n"
        ) && ledger.lines().count() > 4000
    );
    assert!(ledger.matches(",unchecked,").count() * 100 < ledger.lines().count() * 15);
    assert!(["Quick build", "not recomputed in this build", "only with"].iter().all(|words| page.contains(words)));
    assert!(folder.read("1/book/counts/stand-in.html").contains("Stand-in data"));
    for figure in ["counts_eu_correlogram", "counts_eu_neighbours", "var_germany_figure2", "var_germany_grid_6"] {
        assert!(folder.read(&format!("1/figures/{figure}.svg")).contains("Recorded results"));
    }
    assert!(folder.read("1/tables/counts_simulation.csv").starts_with(
        "table,estimator,weights,rho,n,parameter,statistic,published,reproduced,verdict,mc_error,evidence,"
    ));
    assert!(
        folder.read("1/figures/frontier_synthetic_firms.svg").contains("Synthetic data")
            && folder.read("1/tables/counts_tokyo_full.csv").contains("Stand-in data")
    );
}

#[test]
fn a_licence_holders_file_gets_verdicts_and_the_twin_never_does() {
    let folder = Folder::new();
    folder.ok("example startups");
    let twin = folder.read("startups/synthetic_startups.csv");
    for (text, basis) in [(twin.replace("synthetic-", "firm"), ",rebuilt,"), (twin, ",none,")] {
        folder.write("data/startups/startups.csv", text);
        folder.ok("reproduce --paper frontier --quick --data data --out out");
        assert!(
            folder
                .read("out/ledger.csv")
                .lines()
                .any(|row| row.starts_with("frontier,4,overall/rho/estimate,") && row.contains(basis))
        );
        let elasticities = folder.read("out/book/frontier/application.html");
        assert_eq!(elasticities.contains("Elasticities row by row"), basis == ",rebuilt,");
    }
}

#[test]
fn it_refuses_a_wrong_data_folder_and_a_strangers_output() {
    let folder = Folder::new();
    folder.ends("reproduce --data nowhere", 2, &["nowhere", "eu_2012"]);
    folder.write("mine/tables/precious.csv", "x");
    folder.ends("reproduce --quick --out mine", 2, &["precious.csv", "never overwritten"]);
}
