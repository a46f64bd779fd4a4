"""Compile the kernels into the file that is named. `store.compile_anew` runs this as a script."""

import sys
from pathlib import Path
from types import ModuleType

# The package's own __init__ needs scipy, which a wheel's build lacks, and the compiled kernels.
sys.modules["solvers"] = ModuleType("solvers")
sys.modules["solvers"].__path__ = [str(Path(__file__).parents[2])]

from solvers.kernels.native.compiler import object_code  # noqa: E402

Path(sys.argv[1]).write_bytes(object_code())
