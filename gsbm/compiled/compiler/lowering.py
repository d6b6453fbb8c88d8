"""From a kernel to LLVM's intermediate code, by as few of Numba's passes as it needs.

Left to itself, Numba optimises each function together with all that it calls, and emits machine
code for the lot. For hundreds of kernels, ten calls deep, that takes minutes. This reaches into
Numba's compiler, which is why the version of Numba is pinned.
"""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any, get_type_hints

from llvmlite import binding
from numba import types
from numba.core import cgutils, compiler, ir, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.registry import cpu_target
from numba.core.typing.templates import make_concrete_template

from gsbm.compiled.compiler.structs import numba_type
from gsbm.compiled.jit import Kernel, Switch

# Kernels allocate nothing, so they run without Numba's reference counts.
_OPTIONS = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


def declare(kernel: Kernel) -> types.Function:
    """Teach Numba to call it."""
    signature = _signature_of(kernel)

    def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        name = kernel.symbol
        if kernel.is_inlined:
            lowered = lower(kernel)
            name = lowered.fndesc.mangled_name
            context.add_linking_libs([lowered.library])
        convention, result, given = context.call_conv, signature.return_type, signature.args
        kind = convention.get_function_type(result, given)
        callee = cgutils.get_or_insert_function(builder.module, kind, name)
        return convention.call_function(builder, callee, result, given, arguments)[1]

    cpu_target.target_context.insert_func_defn([(call, kernel, signature.args)])
    return types.Function(make_concrete_template(kernel.symbol, kernel, [signature]))


@cache
def lower(kernel: Kernel) -> Any:
    """Numba's result, whose library holds the kernel and all that is inlined in it."""
    signature, flags = _signature_of(kernel), compiler.Flags()
    own = {"fastmath": kernel.fastmath, "forceinline": kernel.is_inlined}
    cpu_target.options.parse_as_flags(flags, _OPTIONS | own)
    flags.no_compile = True
    return compiler.compile_extra(
        cpu_target.typing_context,
        cpu_target.target_context,
        kernel.function,
        signature.args,
        signature.return_type,
        flags,
        locals={},
        library=_Unfinished(cpu_target.target_context.codegen(), kernel.symbol),
        pipeline_class=_Compiler,
    )


def _signature_of(kernel: Kernel) -> Any:
    hints = get_type_hints(kernel.function, include_extras=True)
    return numba_type(hints.pop("return"))(*map(numba_type, hints.values()))


class _Unfinished(JITCodeLibrary):
    """It links, and leaves optimisation and machine code to whatever it is linked into."""

    def _optimize_functions(self, module: Any) -> None:
        """Only the cheap steps that shrink it most, since it may be copied many times."""
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=False, analysis_only=False)
class _FoldSwitches(FunctionPass):
    """Puts the chosen module in each switch's place."""

    _name = "gsbm_fold_switches"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                loaded = assignment.value
                if isinstance(loaded, ir.Global) and isinstance(loaded.value, Switch):
                    loaded.value = import_module(Switch.module)
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _InferTypes(FunctionPass):
    """Numba's own pass would forbid a kernel to return part of an array."""

    _name = "gsbm_infer_types"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        contexts = state.typingctx, state.targetctx
        state.typemap, state.return_type, state.calltypes, _ = typed_passes.type_inference_stage(
            *contexts, state.func_ir, state.args, state.return_type, state.locals
        )
        return True


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        pipeline = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            _FoldSwitches,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            _InferTypes,
            typed_passes.PreLowerStripPhis,
            typed_passes.InlineOverloads,
            typed_passes.IRLegalization,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            pipeline.add_pass(step)
        pipeline.finalize()
        return [pipeline]
