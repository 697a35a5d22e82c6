"""Equivalence, containment and differences of finite-state transducers.

There is a function for each command of `resync`, with its flags as keywords. A machine is a path, text, a dict, a
`Machine`, or a transducer of Pynini, HFST or pyfoma.

>>> equiv("initial p \\n final p \\n p -> p : a | b", "initial q \\n final q \\n q -> q : a | b").verdict
'yes'
"""

import importlib.util
import os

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

# Finding the package is enough: importing it would load the library before any question needs it.
if (_z3 := importlib.util.find_spec("z3")) and _z3.origin:
    _native.look_for_z3_in(os.path.join(os.path.dirname(_z3.origin), "lib"))
