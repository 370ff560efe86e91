//! Puts a run's files in the place of an earlier run's, so that a failure or a kill does not leave half of each.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Files by their paths within a folder, which are written with `/`.
pub type Files = BTreeMap<String, Vec<u8>>;

/// No more files than this are held open at once.
const MOST_OPEN: usize = 200;
/// The end of the name of a folder of drafts.
const SUFFIX: &str = ".spillovers-draft";

/// Writes a file that has no name yet. If the process is killed, the system removes it.
#[cfg(target_os = "linux")]
fn unnamed(folder: &Path, contents: &[u8]) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags};
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let mut file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666))?);
    file.write_all(contents)?;
    Ok(file)
}

#[cfg(target_os = "linux")]
fn give_name(file: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD};
    let open = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(rustix::fs::linkat(CWD, open, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn unnamed(_: &Path, _: &[u8]) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
fn give_name(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Swaps two folders in one step.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(first: &Path, second: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags};
    Ok(rustix::fs::renameat_with(CWD, first, CWD, second, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

fn with_parent(path: PathBuf) -> io::Result<PathBuf> {
    path.parent().map(fs::create_dir_all).transpose()?;
    Ok(path)
}

/// A hidden folder that holds the new files, and is removed when it is dropped.
struct Draft(PathBuf);

impl Draft {
    /// The slow part, which is the writing, is done before the folder is made.
    fn new(path: PathBuf, files: &Files) -> io::Result<Self> {
        let parent = path.parent().unwrap_or(&path);
        let written: Vec<_> = files.values().take(MOST_OPEN).map(|contents| unnamed(parent, contents).ok()).collect();
        fs::create_dir(&path)?;
        let draft = Self(path);
        for (position, (name, contents)) in files.iter().enumerate() {
            let target = with_parent(draft.0.join(name))?;
            let file = written.get(position).and_then(Option::as_ref);
            if file.is_none_or(|file| give_name(file, &target).is_err()) {
                File::create_new(target)?.write_all(contents)?;
            }
        }
        Ok(draft)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// Where the drafts for a folder lie: beside it, and inside it.
fn places(folder: &Path) -> [PathBuf; 2] {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    [folder.with_file_name(format!(".{name}{SUFFIX}")), folder.join(SUFFIX)]
}

/// Removes the drafts of a run that was killed.
pub(super) fn remove_drafts(folder: &Path) {
    for path in places(folder) {
        drop(Draft(path));
    }
}

/// Replaces a folder that holds nothing but an earlier run, in one step.
pub(super) fn swap_folder(folder: &Path, files: &Files) -> io::Result<()> {
    let [beside, _] = places(folder);
    let draft = Draft::new(beside, files)?;
    fs::set_permissions(&draft.0, folder.metadata()?.permissions())?;
    exchange(&draft.0, folder)
}

/// Replaces a run file by file, in a folder that holds other things too. The `earlier` files leave before the first new one
/// arrives. The record, which says whose files they are, is the last to leave and the first to arrive. A failure is undone.
pub(super) fn swap_files(folder: &Path, files: &Files, earlier: &[String], record: &str) -> io::Result<()> {
    let [_, inside] = places(folder);
    let draft = Draft::new(inside, files)?;
    let mut leaving: Vec<_> = earlier.iter().collect();
    leaving.sort_by_key(|name| (name.ends_with(record), *name == record));
    let mut arriving: Vec<_> = files.keys().collect();
    arriving.sort_by_key(|name| (*name != record, !name.ends_with(record)));
    let mut moves = Vec::new();
    for (number, name) in leaving.into_iter().enumerate() {
        moves.push((folder.join(name), draft.0.join(format!("earlier-{number}"))));
    }
    for name in arriving {
        moves.push((draft.0.join(name), with_parent(folder.join(name))?));
    }
    for (done, (from, to)) in moves.iter().enumerate() {
        if let Err(error) = fs::rename(from, to) {
            for (from, to) in moves[..done].iter().rev() {
                fs::rename(to, from)?;
            }
            return Err(error);
        }
    }
    for name in earlier {
        for subfolder in Path::new(name).ancestors().skip(1).filter(|path| !path.as_os_str().is_empty()) {
            // This fails unless the subfolder has become empty.
            let _ = fs::remove_dir(folder.join(subfolder));
        }
    }
    Ok(())
}
