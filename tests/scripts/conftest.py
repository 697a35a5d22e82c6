"""The scripts are run as their users run them. RESYNC names the program, else the latest build is taken."""

import os
from pathlib import Path

import pytest

from driving import ROOT


@pytest.fixture(scope="session")
def resync() -> Path:
    if "RESYNC" in os.environ:
        return Path(os.environ["RESYNC"]).resolve(strict=True)
    builds = list(ROOT.glob("target/*/resync"))
    assert builds, "build resync first, or set RESYNC"
    return max(builds, key=lambda build: build.stat().st_mtime)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
