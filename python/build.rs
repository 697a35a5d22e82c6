//! Puts the `resync` command into `OUT_DIR`, from where maturin adds it to the wheel.
//!
//! maturin builds a module or a program, never both, and a launcher in Python would take ten times as long to start
//! as the command takes to answer. `RESYNC_PREBUILT` names the binary, as `build_backend.py` does for pip. Only where
//! maturin is called without it does this build one.

use std::env;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=RESYNC_PREBUILT");
    if env::var_os("CARGO_FEATURE_COMMAND").is_some() {
        let folder = PathBuf::from(env::var("OUT_DIR")?);
        let binary = match env::var("RESYNC_PREBUILT") {
            Ok(path) => {
                println!("cargo::rerun-if-changed={path}");
                path.into()
            }
            Err(_) => build(&folder)?,
        };
        std::fs::copy(binary, folder.join("resync"))?;
    }
    Ok(())
}

/// The running cargo has locked its own target folder, so this build gets another.
fn build(folder: &Path) -> Result<PathBuf, Box<dyn Error>> {
    let (target, profile) = (env::var("TARGET")?, env::var("PROFILE")?);
    let status = Command::new(env::var("CARGO")?)
        .args([
            "build",
            "--manifest-path",
            "../Cargo.toml",
            "--bin",
            "resync",
            "--target",
            &target,
            "--target-dir",
        ])
        .arg(folder)
        .args((profile == "release").then_some("--release"))
        .env("CARGO_BUILD_BUILD_DIR", folder)
        .env("CARGO_PROFILE_RELEASE_STRIP", "true")
        .status()?;
    if !status.success() {
        return Err("the resync command could not be built".into());
    }
    for source in ["Cargo.toml", "Cargo.lock", "src", "checker", "encodings", "engine", "formats", "machines"]
    {
        println!("cargo::rerun-if-changed=../{source}");
    }
    Ok(folder.join(target).join(profile).join("resync"))
}
