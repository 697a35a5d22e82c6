"""The build backend: maturin's, after one step of cargo that builds the `resync` command.

maturin builds a module or a program, never both. Left to itself, `build.rs` makes the command in a second target
folder. Built here, it is in the folder that maturin goes on with, so all that the two share is compiled once.
"""

import json
import os
import shutil
import subprocess
from collections.abc import Mapping

import maturin  # type: ignore[import-untyped]
from maturin import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

Settings = Mapping[str, object] | None

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def _build_command(settings: Settings) -> None:
    # maturin can fetch a missing Rust, and arguments for it may name another target or profile.
    if (
        "RESYNC_PREBUILT" in os.environ
        or not shutil.which("cargo")
        or maturin.get_maturin_pep517_args(settings)
    ):
        return
    # With both packages named, the dependencies get the features that they have in the module.
    packages = ["--package", "resynchronizer", "--package", "resync-python"]
    built = subprocess.run(
        [
            "cargo",
            "build",
            "--release",
            *packages,
            "--bin",
            "resync",
            "--message-format",
            "json-render-diagnostics",
        ],
        stdout=subprocess.PIPE,
        check=True,
    )
    artifacts = map(json.loads, built.stdout.splitlines())
    os.environ["RESYNC_PREBUILT"] = next(
        path for artifact in artifacts if (path := artifact.get("executable"))
    )


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    _build_command(config_settings)
    return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    _build_command(config_settings)
    return str(maturin.build_editable(wheel_directory, config_settings, metadata_directory))
