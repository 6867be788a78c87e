"""From LLVM's assembly to an object file for this processor, and from that to a callable."""

import ctypes
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm

Entry = Callable[[bytes], float]
FAILURE = -sys.float_info.max
"""What an entry returns if its kernel raised."""
DATA_OFFSET = object.__basicsize__
"""In an array object, of the pointer to its elements."""

# A Space's folder is marked with this file. Its kernels were compiled elsewhere, for the processor
# features that every x86 server has had since 2015.
PORTABLE_MARK = Path(__file__).with_name("portable")
PORTABLE_CPU, PORTABLE_FEATURES = "x86-64-v3", "+avx2,+fma"

# The two functions of numba's runtime that a kernel's own arrays need. Compiled code reads two
# words of a block: the first counts references, and the fourth points to the elements.
ALLOCATOR = """
declare i8* @malloc(i64)
declare void @free(i8*)

define i8* @NRT_MemInfo_alloc_aligned(i64 %size, i32 %alignment) {
  %padded = add i64 %size, 128
  %block = call i8* @malloc(i64 %padded)
  %start = ptrtoint i8* %block to i64
  %failed = icmp eq i64 %start, 0
  br i1 %failed, label %done, label %fill
fill:
  %past = add i64 %start, 128
  %elements = and i64 %past, -64
  %references = bitcast i8* %block to i64*
  %data = getelementptr i64, i64* %references, i64 3
  store i64 1, i64* %references
  store i64 %elements, i64* %data
  br label %done
done:
  ret i8* %block
}

define void @NRT_MemInfo_call_dtor(i8* %block) {
  call void @free(i8* %block)
  ret void
}
"""


class Target(NamedTuple):
    triple: str
    cpu: str
    features: str


@cache
def target() -> Target:
    """This processor, unless numba's variables name another."""
    if PORTABLE_MARK.exists():  # numba's passes must be for the same one
        os.environ.update(NUMBA_CPU_NAME=PORTABLE_CPU, NUMBA_CPU_FEATURES=PORTABLE_FEATURES)
    cpu = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    try:
        features = "" if cpu == "generic" else llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    return Target(llvm.get_process_triple(), cpu, os.environ.get("NUMBA_CPU_FEATURES", features))


def has_wide_registers() -> bool:
    """Whether kernels are compiled for AVX-512."""
    return "+avx512f" in target().features


def emit(assembly: str, entry: str, name: str) -> bytes | None:
    """An object file that exports `entry` alone, as `name`. None if it cannot do without numba."""
    module = llvm.parse_assembly(assembly)
    module.link_in(_like(module, ALLOCATOR))
    for each in (*module.functions, *module.global_variables):
        if each.name == entry:
            each.name = name
        elif not each.is_declaration:
            each.linkage = "internal"
    machine = _machine()
    passes = llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()  # which finds that the entry never raises, and so never needs Python
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return None if _needs_numba(module) else machine.emit_object(module)


def _needs_numba(module: llvm.ModuleRef) -> bool:
    """It calls more of numba's runtime, or holds an address in this process."""
    called = [each.name for each in module.functions if each.is_declaration]
    held = [each.name for each in module.global_variables]
    return any(name.startswith(("numba", "NRT_")) for name in called + held)


def _like(module: llvm.ModuleRef, assembly: str) -> llvm.ModuleRef:
    other = llvm.parse_assembly(assembly)
    other.triple, other.data_layout = module.triple, module.data_layout
    return other


def load(code: bytes, name: str) -> Entry:
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_char_p)(engine.get_function_address(name))


@cache
def _engine() -> llvm.ExecutionEngine:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())


def _machine() -> llvm.TargetMachine:
    """Set up as numba's is. An engine takes over the one that it is given."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features = target()
    backend = llvm.Target.from_triple(triple)
    relocation = "static" if backend.name.startswith("x86") else "default"
    return backend.create_target_machine(cpu, features, 3, relocation, "jitdefault", jit=True)
