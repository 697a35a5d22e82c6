"""The objects of Pynini, HFST and pyfoma, as the files that they stand for. No toolkit is imported."""

import sys
import tempfile
from pathlib import Path
from typing import Any

from . import _native, _pyfoma


def operand_of(machine: Any, name: str) -> _native.Operand | None:  # noqa: ANN401
    """None if it is no machine of these toolkits."""
    classes = {
        (base.__module__.partition(".")[0].lstrip("_"), base.__name__) for base in type(machine).__mro__
    }
    if ("pywrapfst", "Fst") in classes:
        has_tables = machine.input_symbols() is not None or machine.output_symbols() is not None
        return _native.Operand.content(name, machine.write_to_string(), not has_tables)
    if ("pyfoma", "FST") in classes:
        return _native.Operand.content(name, _pyfoma.as_json(machine, name).encode(), False)
    if classes & {("hfst", "HfstTransducer"), ("libhfst", "HfstTransducer")}:
        return _native.Operand.content(name, _hfst_file(machine), False)
    if classes & {("hfst", "HfstBasicTransducer"), ("libhfst", "HfstBasicTransducer")}:
        # Of the back ends only this one keeps the weights.
        hfst = sys.modules["hfst"]
        return operand_of(hfst.HfstTransducer(machine, hfst.ImplementationType.TROPICAL_OPENFST_TYPE), name)
    return None


def _hfst_file(transducer: Any) -> bytes:  # noqa: ANN401
    """Its text would lose the alphabet, on which the wildcards depend. HFST writes binaries only to files."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "machine.hfst")
        stream = sys.modules["hfst"].HfstOutputStream(filename=str(path), type=transducer.get_type())
        stream.write(transducer)
        stream.flush()
        stream.close()
        return path.read_bytes()
