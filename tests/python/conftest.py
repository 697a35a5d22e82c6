"""These tests are of the installed wheel, with its own command and Z3."""

import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RESYNC_Z3", raising=False)
