//! The files that may be Z3's library, in the order that the module's documentation gives.

use std::env::consts::{DLL_SUFFIX, OS};
use std::path::{Path, PathBuf};

use super::FOLDER;

pub fn candidates() -> Vec<PathBuf> {
    let inside = |folder: &Path| folder.join(format!("libz3{DLL_SUFFIX}"));
    match std::env::var_os("RESYNC_Z3").filter(|choice| !choice.is_empty() && choice != "wheel") {
        Some(choice) if choice == "none" => Vec::new(),
        Some(choice) if choice == "system" => of_the_system(),
        Some(choice) => {
            let path = std::path::absolute(choice).ok();
            path.map(|path| if path.is_dir() { inside(&path) } else { path }).into_iter().collect()
        }
        None => {
            let folders =
                FOLDER.get().cloned().into_iter().chain(beside_the_executable().unwrap_or_default());
            folders.map(|folder| inside(&folder)).chain(of_the_system()).collect()
        }
    }
}

fn beside_the_executable() -> Option<Vec<PathBuf>> {
    let executable = std::env::current_exe().ok()?.canonicalize().ok()?;
    let libraries = executable.parent()?.parent()?.join("lib");
    let mut pythons: Vec<PathBuf> = (libraries.read_dir().ok()?.flatten())
        .filter(|entry| entry.file_name().to_string_lossy().starts_with("python"))
        .flat_map(|entry| ["site-packages", "dist-packages"].map(|packages| entry.path().join(packages)))
        .map(|packages| packages.join("z3/lib"))
        .collect();
    pythons.sort();
    Some([vec![libraries.join("resync")], pythons].concat())
}

/// Bare names are for the system's loader to find.
fn of_the_system() -> Vec<PathBuf> {
    let names: &[&str] = match OS {
        "macos" => {
            &["/opt/homebrew/lib/libz3.dylib", "/usr/local/lib/libz3.dylib", "/opt/local/lib/libz3.dylib"]
        }
        "windows" => &["libz3.dll"],
        _ => &["libz3.so", "libz3.so.5", "libz3.so.4"],
    };
    names.iter().map(PathBuf::from).collect()
}
