//! Installs the committed project as a user would, in every way, and runs it outside the checkout.

use crate::{cargo, root};
use anyhow::Result;
use std::path::Path;
use std::process::{Command, Stdio};

fn exercise(binary: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = std::env::join_paths(
        [binary.to_path_buf()].into_iter().chain(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())),
    )?;
    let examples = spillovers_data::examples::EXAMPLES
        .map(|example| format!("spillovers example {} && {}", example.name, example.command));
    examples.iter().map(String::as_str).chain(["spillovers reproduce --quick"]).try_for_each(|line| {
        eprintln!("$ {line}");
        crate::run(
            Command::new("sh").args(["-c", line]).env("PATH", &path).current_dir(folder.path()).stdout(Stdio::null()),
        )
    })
}

fn python(scratch: &Path, target: &Path) -> Result<()> {
    let program = |name: &str| Command::new(scratch.join("venv/bin").join(name));
    crate::run(Command::new("python3").args(["-m", "venv", "venv"]).current_dir(scratch))?;
    let source = format!("git+file://{}#subdirectory=crates/python", root().display());
    crate::run(program("pip").args(["install", "--quiet", &source]).env("CARGO_TARGET_DIR", target))?;
    let fit = "import spillovers; path = spillovers.example('sids') / 'sids2.shp'; \
        assert spillovers.counts('SID74 ~ log(BIR74)', path, id='FIPS', weights=path).trustworthy";
    crate::run(program("python").args(["-c", fit]).current_dir(scratch))
}

fn r(scratch: &Path, target: &Path) -> Result<()> {
    let library = scratch.join("r-library");
    std::fs::create_dir(&library)?;
    let r = || {
        let mut command = Command::new("R");
        command.current_dir(scratch).env("R_LIBS", &library).env("CARGO_TARGET_DIR", target);
        command
    };
    crate::run(r().args(["CMD", "build"]).arg(root().join("crates/r")))?;
    crate::run(r().args(["CMD", "INSTALL", concat!("spillovers_", env!("CARGO_PKG_VERSION"), ".tar.gz")]))?;
    let fit = "library(spillovers); path <- file.path(sp_example('sids'), 'sids2.shp'); \
        stopifnot(sp_counts(SID74 ~ log(BIR74), path, 'FIPS', path)$trustworthy)";
    crate::run(r().args(["--no-echo", "-e", fit]))
}

pub fn run() -> Result<()> {
    // A kept build folder would not do: `cargo install` reuses what it built there from an earlier commit.
    let scratch = tempfile::tempdir()?;
    let target = scratch.path().join("target");
    let install = |name: &str, source: &[&str]| {
        let home = scratch.path().join(name);
        crate::run(
            cargo(scratch.path())
                .args(["install", "--locked", "--root"])
                .arg(&home)
                .arg("--target-dir")
                .arg(&target)
                .args(source),
        )?;
        exercise(&home.join("bin"))
    };
    install("from-git", &["--git", &format!("file://{}", root().display()), "spillovers"])?;

    // The packages name each other by version, so each unpacked one stands in for its place in a registry.
    crate::run(cargo(root()).args(["package", "--workspace", "--no-verify", "--target-dir"]).arg(&target))?;
    let (version, mut patches) = (env!("CARGO_PKG_VERSION"), String::from("[patch.crates-io]\n"));
    for entry in std::fs::read_dir(target.join("package"))?.flatten() {
        let file = entry.file_name().to_string_lossy().into_owned();
        let Some(name) = file.strip_suffix(&format!("-{version}.crate")) else { continue };
        crate::run(Command::new("tar").arg("-xzf").arg(entry.path()).current_dir(scratch.path()))?;
        patches.extend(
            name.starts_with("spillovers-").then(|| format!("{name} = {{ path = \"../{name}-{version}\" }}\n")),
        );
    }
    let manifest = scratch.path().join(format!("spillovers-{version}/Cargo.toml"));
    std::fs::write(&manifest, std::fs::read_to_string(&manifest)? + "\n" + &patches)?;
    install("from-packages", &["--path", &format!("spillovers-{version}")])?;
    python(scratch.path(), &target)?;
    r(scratch.path(), &target)?;
    println!("All four installs work.");
    Ok(())
}
