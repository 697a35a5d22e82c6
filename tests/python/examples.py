"""What the tests of the installed package share."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FILES = {path.stem: path for path in ROOT.glob("benchmarks/*/*.resync")}
COMMAND = Path(sys.executable).with_name("resync")
COPY = "initial p\nfinal p\np -> p : a | a\n"


def toolkit(name):
    """CI must have them all."""
    if name == "pynini" and importlib.util.find_spec("hfst"):
        # Each has an OpenFst of its own, and importing them in the other order hangs.
        importlib.import_module("hfst")
    return importlib.import_module(name) if "CI" in os.environ else pytest.importorskip(name)
