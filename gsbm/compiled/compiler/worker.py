"""A process that turns source files into machine code, one after another.

It is given the module that switches stand for. Then it reads the name of a module from each line
of its input, and answers with a pickle of that module's object file.
"""

from __future__ import annotations

import gc
import os
import pickle
import sys
from importlib import import_module

from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from gsbm.compiled.compiler.lowering import lower
from gsbm.compiled.jit import Switch, kernels_of

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000  # the compiler makes many objects and little garbage


def serve(switched: str) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    Switch.module = switched
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that no stray print spoils an answer
    for line in sys.stdin:
        pickle.dump(_compile(line.strip()), answers)
        answers.flush()
    os._exit(0)  # freeing those objects one by one would take a second


@global_compiler_lock
def _compile(name: str) -> bytes:
    codegen = cpu_target.target_context.codegen()
    module = binding.parse_assembly(str(codegen._create_empty_module(name)))
    for kernel in kernels_of(import_module(name)):
        lowered = lower(kernel)
        lowered.library.finalize()
        lowered.library.get_function(lowered.fndesc.mangled_name).name = kernel.symbol
        module.link_in(lowered.library._final_module)
    passes, builder = codegen._module_pass_manager()
    passes.run(module, builder)
    return codegen._tm.emit_object(module)
