"""Equivalence, containment and differences of finite-state transducers.

There is a function for each command of `resync`, with its flags as keywords. A machine is a path, text, a dict, a
`Machine`, or a transducer of Pynini, HFST or pyfoma.

>>> equiv("initial p \\n final p \\n p -> p : a | b", "initial q \\n final q \\n q -> q : a | b").verdict
'yes'
"""

import contextlib
import os
import sys

from . import _native
from ._errors import Error
from ._functions import function_of
from ._machine import Machine
from ._native import z3_version
from ._results import Answer, Classification, Diff, Run, Text, Verification
from ._table import COMMANDS
from ._testing import assert_equivalent

__version__ = _native.VERSION
__all__ = ["Answer", "Classification", "Diff", "Error", "Machine", "Run", "Text", "Verification"]
__all__ += ["assert_equivalent", "z3_version"]
__all__.extend(COMMANDS)

globals().update({name: function_of(command) for name, command in COMMANDS.items()})


def _look_for_z3() -> None:
    """Names the package z3-solver without importing it, unless it is found only by way of the working directory."""
    for entry in sys.path:
        with contextlib.suppress(OSError, TypeError):
            folder = os.path.join(entry, "z3", "lib")
            if os.path.isabs(entry) and os.path.isdir(folder) and not os.path.samefile(entry, os.curdir):
                _native.look_for_z3_in(folder)
                return


_look_for_z3()
