//! `--out` replaces only what an earlier run wrote, and replaces all of it or nothing.

use crate::{COUNTS, Folder};

use spillovers::table::{Files, OutFolder};

const LINEAR: &str = "linear d.csv --id id --coords cx,cy --knn 5 --formula 'y ~ x1'";

fn files(folder: &Folder, name: &str) -> Files {
    OutFolder::read_all(&folder.0.path().join(name)).unwrap()
}

#[test]
fn a_users_file_is_named_before_the_fit_and_stays_as_it_is() {
    let folder = Folder::of_case("out_overwrites");
    folder.write("o/model.tex", "my own work");
    // The fit would fail on this formula, so the refusal comes before it.
    folder.ends(&format!("{} --out o", LINEAR.replace("x1", "nothing")), 2, &["model.tex", "never overwritten"]);
    assert_eq!(files(&folder, "o"), [("model.tex".into(), "my own work".into())].into());

    folder.ok(&format!("{LINEAR} --out edited"));
    folder.write("edited/effects.tex", "edited by hand");
    let before = files(&folder, "edited");
    folder.ends(&format!("{LINEAR} --durbin --out edited"), 2, &["effects.tex", "never overwritten"]);
    assert_eq!(files(&folder, "edited"), before);

    folder.ok("weights d.csv --id id --coords cx,cy --knn 3 --write table/model_1/units.csv");
    let before = files(&folder, "table");
    folder.ends(&format!("{LINEAR} --compare-weights table/model_1/units.csv --out table"), 2, &["units.csv"]);
    assert_eq!(files(&folder, "table"), before);
}

#[test]
fn the_users_other_files_may_share_the_folder() {
    let folder = Folder::of_case("out_overwrites");
    folder.write("predictions.csv", "mine");
    folder.ok(&format!("{LINEAR} --formula 'y ~ x1 + cx' --out ."));
    folder.ok(&format!("{LINEAR} --out ."));
    let names: Vec<_> = files(&folder, ".").into_keys().collect();
    assert!(names.iter().all(|name| !name.contains('/') && !name.starts_with("models")), "{names:?}");
    assert_eq!(folder.read("predictions.csv"), "mine");
}

#[test]
fn every_file_of_every_report_is_foreseen() {
    let folder = Folder::new();
    folder.ok("example states");
    folder.write("new.csv", "ST_ABB,PC\nKS,1000\n");
    let states = "states/munnell.csv --id ST_ABB --time YR --weights states/us48.shp --weights-id STATE_ABBR";
    let regression = "--formula 'GSP ~ log(PC) + i(YR, UNEMP)' --predict new.csv --effects elasticities";
    for (analysis, flags) in [
        ("counts", format!("{states} {regression} --estimator one-step")),
        ("linear", format!("{states} {regression} --compare-weights rook")),
        (
            "frontier",
            format!("{states} --formula 'log(GSP) ~ log(PC) + log(EMP) | UNEMP' --half-normal --no-fixed-effects"),
        ),
        ("var", format!("{states} --variable 'log(EMP)' --select-lags 2 --around KS")),
        ("explore", "grid.csv --id id --coords x,y --knn 3 --variable income".into()),
    ] {
        folder.run(&format!("{analysis} {flags} --out {analysis}"));
        let written = files(&folder, analysis);
        assert!(written.len() > 8, "{analysis}");
        for (number, name) in written.keys().enumerate() {
            folder.write(&format!("{analysis}{number}/{name}"), "mine");
            // No fit could be made without an id, so the refusal comes before it.
            let without_id = flags.replace("--id ", "--id no_");
            folder.ends(
                &format!("{analysis} {without_id} --out {analysis}{number}"),
                2,
                &[name.rsplit('/').next().unwrap()],
            );
        }
    }
}

#[test]
fn a_killed_run_leaves_one_whole_run() {
    let folder = Folder::new();
    let command = |flags: &str| format!("counts grid.csv {COUNTS} --weights grid.gal {flags} --out in/o");
    let (first, second) = (command(""), command("--formula 'count ~ income + x'"));
    folder.ok(&second);
    let new = files(&folder, "in/o");
    for _ in 0..5 {
        folder.ok(&first);
        let old = files(&folder, "in/o");
        let mut child = folder.command(&second).stdout(std::process::Stdio::null()).spawn().unwrap();
        // The kill comes as soon as anything in the folder has changed.
        let exists = |name: &str| folder.0.path().join("in/o").join(name).exists();
        while exists("model.tex") && !exists("models.tex") && child.try_wait().unwrap().is_none() {}
        child.kill().unwrap();
        child.wait().unwrap();
        let left = files(&folder, "in/o");
        assert!(!cfg!(unix) || left == old || left == new, "{:?}", left.keys());
    }
    folder.ok(&second);
    assert_eq!(files(&folder, "in").len(), new.len());
}
