"""numba's code for all the kernels, as one object file that needs nothing of numba to run."""

import inspect
import pkgutil
from importlib import import_module
from typing import get_type_hints

import numba
from llvmlite import binding as llvm
from numba.cpython import slicing
from numba.extending import register_jitable

from solvers import kernels
from solvers.kernels.native import borders
from solvers.kernels.native.marks import KERNELS, PREFIX, ROUTINES

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
"""Division by zero gives an infinity, as in numpy."""

MEMORY = """
; numba's arrays count their references in a header: {count, -, -, data, size, -}.
; No array leaves its kernel's thread, so the counts need not be atomic.
declare ptr @malloc(i64)
declare void @free(ptr)

define ptr @NRT_MemInfo_alloc_aligned(i64 %size, i32 %alignment) {
  %whole = add i64 %size, 128
  %header = call ptr @malloc(i64 %whole)
  %failed = icmp eq ptr %header, null
  br i1 %failed, label %done, label %fill
fill:
  ; BLAS can round differently at another alignment, and a seed must give the same iterates.
  %beyond = getelementptr i8, ptr %header, i64 128
  %data = call ptr @llvm.ptrmask.p0.i64(ptr %beyond, i64 -64)
  %field = getelementptr ptr, ptr %header, i64 3
  store i64 1, ptr %header
  store ptr %data, ptr %field
  br label %done
done:
  ret ptr %header
}

define void @NRT_incref(ptr %header) {
  %borrowed = icmp eq ptr %header, null
  br i1 %borrowed, label %done, label %count
count:
  %old = load i64, ptr %header
  %new = add i64 %old, 1
  store i64 %new, ptr %header
  br label %done
done:
  ret void
}

define void @NRT_decref(ptr %header) {
  %borrowed = icmp eq ptr %header, null
  br i1 %borrowed, label %done, label %count
count:
  %old = load i64, ptr %header
  %new = sub i64 %old, 1
  store i64 %new, ptr %header
  %last = icmp eq i64 %new, 0
  br i1 %last, label %release, label %done
release:
  call void @free(ptr %header)
  br label %done
done:
  ret void
}
"""


def object_code() -> bytes:
    _register_sources()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple = llvm.get_process_triple()
    machine = llvm.Target.from_triple(triple).create_target_machine(opt=2, jit=True)
    whole = llvm.parse_assembly(MEMORY)
    whole.triple, whole.data_layout = triple, str(machine.target_data)
    for name, source in KERNELS.items():
        hints = get_type_hints(source, include_extras=True)
        del hints["return"]
        signature = tuple(map(borders.numba_type, hints.values()))
        kernel = numba.njit(signature, **OPTIONS)(source)
        whole.link_in(llvm.parse_assembly(kernel.inspect_llvm(signature)))
        whole.link_in(llvm.parse_assembly(str(borders.entrance(name, kernel.overloads[signature]))))
    _optimize(whole, machine)
    _check_standalone(whole)
    return bytes(machine.emit_object(whole))


def _register_sources() -> None:
    # No kernel counts from the end of an array. Allowing for it keeps loops from being vectorized.
    slicing.fix_index = lambda builder, index, size: index
    for found in pkgutil.iter_modules(kernels.__path__):
        module = import_module(f"{kernels.__name__}.{found.name}")
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)
    for name, placeholder in ROUTINES.items():
        llvm.add_symbol(PREFIX + name, 1)  # numba links each function too, but none is run here
        borders.link_routine(PREFIX + name, placeholder)


def _optimize(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    for symbol in (*module.functions, *module.global_variables):
        if not (symbol.is_declaration or symbol.name in KERNELS or symbol.name.startswith("llvm.")):
            symbol.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling, options.slp_vectorization = False, True  # most loops are short
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)


def _check_standalone(module: llvm.ModuleRef) -> None:
    """A symbol that is missing would crash the process that loads the code."""
    wanted = [
        each.name for each in (*module.functions, *module.global_variables) if each.is_declaration
    ]
    if missing := [name for name in wanted if name.lower().startswith(("nrt_", "numba", "_numba"))]:
        raise ImportError(f"A kernel uses a part of numba's runtime: {', '.join(missing)}")
