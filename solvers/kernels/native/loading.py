"""Importing this links the machine code into the process, and to scipy's BLAS and LAPACK."""

import ctypes
import re
from collections.abc import Callable
from importlib import import_module

from llvmlite import binding as llvm

from solvers.kernels.native.marks import PREFIX
from solvers.kernels.native.store import machine_code

_python = ctypes.PYFUNCTYPE
_capsule_name = _python(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = _python(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def function(name: str) -> Callable[[tuple[object, ...]], object]:
    """A kernel, which takes the tuple of its arguments."""
    address = _engine.get_function_address(name)
    if not address:
        raise ImportError(f"The kernels have changed since they were loaded, and lack {name}")
    return _python(ctypes.py_object, ctypes.py_object)(address)


def _link(code: bytes) -> llvm.ExecutionEngine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    called = set(re.findall(PREFIX + r"(\w+)", code.decode("latin-1")))
    for library in ("blas", "lapack"):
        capsules = import_module(f"scipy.linalg.cython_{library}").__pyx_capi__
        for name in called & capsules.keys():
            address = _capsule_pointer(capsules[name], _capsule_name(capsules[name]))
            llvm.add_symbol(PREFIX + name, address)
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    # Never freed: at exit, another thread may still be running the code.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(engine))
    return engine


_engine = _link(machine_code())
