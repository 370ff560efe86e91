//! A folder that holds one run. The run's record lists the files that it wrote, and no other file is ever replaced.

use crate::draft::{self, Files};
use crate::{Error, Result};
use serde_json::Value;
use sha2::{Digest, Sha256};

use std::fs;
use std::path::{Component, Path, PathBuf};

fn hash(contents: &[u8]) -> String {
    format!("{:x}", Sha256::digest(contents))
}

/// The place that `--out` names.
#[derive(Debug, Clone, Copy)]
pub struct OutFolder<'a> {
    /// The folder.
    pub path: &'a Path,
    /// The name of the JSON file that records a run.
    pub record: &'static str,
    /// The files that the run reads.
    pub inputs: &'a [PathBuf],
}

impl OutFolder<'_> {
    /// Adds a run's record to its files. It lists each of them with its hash.
    pub fn add_record(&self, files: &mut Files, mut record: Value) {
        record["written"] = files.iter().map(|(name, contents)| (name.clone(), hash(contents))).collect();
        files.insert(self.record.into(), format!("{record:#}\n").into());
    }

    fn is_input(&self, name: &str) -> bool {
        let Ok(path) = self.path.join(name).canonicalize() else { return false };
        self.inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == path))
    }

    /// The files that the record in a subfolder lists and that nobody has changed since, with that record.
    fn recorded_in(&self, subfolder: &str) -> Vec<String> {
        let record = format!("{subfolder}{}", self.record);
        let read = |name: &str| fs::read(self.path.join(name)).ok();
        let parsed = read(&record).and_then(|text| serde_json::from_slice::<Value>(&text).ok()).unwrap_or_default();
        let Some(written) = parsed["written"].as_object() else { return Vec::new() };
        let mut names = vec![record];
        for (name, then) in written {
            let name = format!("{subfolder}{name}");
            let is_inside = Path::new(&name).components().all(|part| matches!(part, Component::Normal(_)));
            // A power cut can leave a file empty, and then it holds nothing to lose.
            let is_unchanged = |now: Vec<u8>| now.is_empty() || hash(&now) == *then;
            if is_inside && !self.is_behind_link(&name) && read(&name).is_some_and(is_unchanged) {
                names.push(name);
            }
        }
        names
    }

    fn is_behind_link(&self, name: &str) -> bool {
        Path::new(name).ancestors().any(|part| !part.as_os_str().is_empty() && self.path.join(part).is_symlink())
    }

    /// The files of the earlier run. Each model of a table has a record of its own in a subfolder.
    fn earlier_run(&self) -> Vec<String> {
        let models = (1..).map(|number| format!("model_{number}"));
        let mut names = self.recorded_in("");
        for model in models.take_while(|name| self.path.join(name).is_dir() && !self.is_behind_link(name)) {
            names.extend(self.recorded_in(&format!("{model}/")));
        }
        names.retain(|name| !self.is_input(name));
        names.sort();
        names.dedup();
        names
    }

    /// The files in a subfolder, and in those below it that `is_wanted` accepts. A link counts as a file.
    fn present(&self, subfolder: &str, is_wanted: &dyn Fn(&str) -> bool) -> Vec<String> {
        let mut names = Vec::new();
        for entry in fs::read_dir(self.path.join(subfolder)).into_iter().flatten().flatten() {
            let name = format!("{subfolder}{}", entry.file_name().to_string_lossy());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) && is_wanted(&format!("{name}/")) {
                names.extend(self.present(&format!("{name}/"), is_wanted));
            } else {
                names.push(name);
            }
        }
        names
    }

    fn refusal(&self, name: &str) -> Error {
        let problem = if self.is_input(name) {
            "it is an input, and inputs are never overwritten; choose another --out"
        } else {
            "it is not as an earlier run of spillovers wrote it, so it is never overwritten; move it away, or choose another --out"
        };
        Error::new(self.path.join(name).display(), problem)
    }

    /// Refuses the folder before any work is done, if it holds a file of the user's under a name that the run `may_write`. The
    /// name of a subfolder ends in `/`.
    pub fn check(&self, may_write: impl Fn(&str) -> bool) -> Result<()> {
        if self.path.exists() && !self.path.is_dir() {
            return Err(Error::new(self.path.display(), "it is a file, and not a folder; choose another --out"));
        }
        let earlier = self.earlier_run();
        let is_at_risk = |name: &String| name == self.record || may_write(name);
        let present = self.present("", &may_write).into_iter();
        let clash = present.filter(|name| is_at_risk(name) && earlier.binary_search(name).is_err()).min();
        clash.map_or(Ok(()), |name| Err(self.refusal(&name)))
    }

    /// Whether the folder can be swapped as a whole: it holds only these files, and this process does not stand in it.
    fn holds_only(&self, earlier: &[String], folder: &Path) -> bool {
        let is_ours = |subfolder: &str| earlier.iter().any(|name| name.starts_with(subfolder));
        self.present("", &is_ours).iter().all(|name| earlier.binary_search(name).is_ok())
            && std::env::current_dir().is_ok_and(|current| !current.starts_with(folder))
    }

    /// Puts these files in the place of the earlier run's.
    pub fn replace(&self, files: &Files) -> Result<()> {
        let cannot_write = |error: std::io::Error| {
            Error::new(self.path.display(), format!("cannot write there: {error}; choose another --out"))
        };
        let earlier = self.earlier_run();
        let is_taken = |name: &&String| self.path.join(name).exists() || self.is_behind_link(name);
        if let Some(name) = files.keys().filter(is_taken).find(|name| earlier.binary_search(name).is_err()) {
            return Err(self.refusal(name));
        }
        fs::create_dir_all(self.path).map_err(cannot_write)?;
        let folder = self.path.canonicalize().map_err(cannot_write)?;
        draft::remove_drafts(&folder);
        if self.holds_only(&earlier, &folder) && draft::swap_folder(&folder, files).is_ok() {
            return Ok(());
        }
        draft::swap_files(&folder, files, &earlier, self.record).map_err(cannot_write)
    }

    /// All files below a folder.
    pub fn read_all(path: &Path) -> Result<Files> {
        let names = OutFolder { path, record: "", inputs: &[] }.present("", &|_| true);
        let read = |name: String| match fs::read(path.join(&name)) {
            Ok(contents) => Ok((name, contents)),
            Err(error) => Err(Error::new(path.join(name).display(), error)),
        };
        names.into_iter().map(read).collect()
    }
}
