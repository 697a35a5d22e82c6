//! The files that may be Z3's program, in the order that the documentation of [`crate::z3`] gives.

use std::env;
use std::env::consts::DLL_SUFFIX;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::path::{self, Path, PathBuf};

use crate::z3::FOLDER;

/// They come before `PATH`, where a virtual environment would hide the system's Z3.
const SYSTEM_FOLDERS: [&str; 4] = ["/opt/homebrew/bin", "/usr/local/bin", "/opt/local/bin", "/usr/bin"];

pub fn programs() -> impl Iterator<Item = PathBuf> {
    let search_path = env::var_os("PATH").unwrap_or_default();
    let candidates = match env::var_os("RESYNC_Z3").filter(|choice| !choice.is_empty() && choice != "wheel") {
        Some(choice) if choice == "none" => Vec::new(),
        Some(choice) if choice == "system" => of_the_system(&search_path),
        Some(choice) => named_by(Path::new(&choice)).unwrap_or_default(),
        None => {
            let given = FOLDER.get().and_then(|folder| named_by(folder));
            [given, installed_with_resync(), Some(of_the_system(&search_path))]
                .into_iter()
                .flatten()
                .flatten()
                .collect()
        }
    };
    candidates.into_iter().filter_map(|program| if_protected(&program))
}

/// `path` is a program, a library, or the folder of either.
fn named_by(path: &Path) -> Option<Vec<PathBuf>> {
    let path = path::absolute(path).ok().filter(|path| path.exists())?;
    let starts_with_lib =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"lib"));
    if path.is_file() && !starts_with_lib(&path) {
        return Some(vec![path]);
    }
    let folder = if path.is_dir() { &path } else { path.parent()? };
    let mut programs = vec![folder.join("z3")];
    if path.is_file() || folder.join(format!("libz3{DLL_SUFFIX}")).is_file() {
        // The program is in `bin` beside the package `z3` after `pip install --target`, and else beside a `lib`.
        let is_beside_bin = |above: &&Path| starts_with_lib(above) || above.ends_with("z3");
        programs.extend(
            folder.ancestors().take(5).filter(is_beside_bin).map(|above| above.with_file_name("bin/z3")),
        );
    }
    Some(programs)
}

fn installed_with_resync() -> Option<Vec<PathBuf>> {
    let executable = env::current_exe().ok()?.canonicalize().ok()?;
    let prefix = executable.parent()?.parent()?;
    Some(vec![prefix.join("lib/resync/z3"), prefix.join("bin/z3")])
}

fn of_the_system(search_path: &OsStr) -> Vec<PathBuf> {
    let folders = SYSTEM_FOLDERS.into_iter().map(PathBuf::from).chain(env::split_paths(search_path));
    folders.filter(|folder| folder.is_absolute()).map(|folder| folder.join("z3")).collect()
}

/// The file behind any links, unless another user could replace it. Root is trusted, and so is the owner of the
/// running executable, who could replace that too.
fn if_protected(program: &Path) -> Option<PathBuf> {
    let (file, folder) = (program.canonicalize().ok()?, program.parent()?.canonicalize().ok()?);
    // A new pipe belongs to this user, whose number the standard library has no other way to tell.
    let user = File::from(OwnedFd::from(std::io::pipe().ok()?.0)).metadata().ok()?.uid();
    let installer = env::current_exe().and_then(fs::metadata).map_or(0, |executable| executable.uid());
    let is_protected = |path: &Path| {
        path.metadata().is_ok_and(|entry| {
            let is_shared =
                entry.mode() & 0o002 != 0 || entry.mode() & 0o020 != 0 && !is_private(entry.gid());
            // In a sticky folder such as /tmp, others can add a program, but not replace a folder.
            let is_sticky = entry.mode() & 0o1000 != 0 && path != file && path != folder;
            [0, user, installer].contains(&entry.uid()) && (!is_shared || is_sticky)
        })
    };
    file.ancestors().chain(folder.ancestors()).all(is_protected).then_some(file)
}

/// Is it the group of this user alone, or that of the administrators?
fn is_private(group: u32) -> bool {
    const ADMINISTRATORS: u32 = if cfg!(target_os = "macos") { 80 } else { 0 };
    let entry = format!("{}:x:{group}:", env::var("USER").unwrap_or_default());
    group == ADMINISTRATORS
        || fs::read_to_string("/etc/group").is_ok_and(|all| all.lines().any(|line| line == entry))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_and_empty_entries_of_the_search_path_are_skipped() {
        let found = of_the_system(OsStr::new(":.:bin:/opt/z3::../bin:"));
        assert_eq!(found[SYSTEM_FOLDERS.len()..], [Path::new("/opt/z3/z3")]);
    }
}
