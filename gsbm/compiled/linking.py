"""A compiler pipeline that leaves optimisation and code generation to the outermost caller.

Numba optimises each function together with all that it calls, and emits machine code for the lot.
For a hundred kernels, ten calls deep, that takes minutes. This reaches into Numba's code library,
which is why the version of Numba is pinned.
"""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.untyped_passes import IRProcessing

from gsbm.compiled.switches import FoldSwitches


class _LinkOnlyLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        # An environment holds Python objects, and kernels use none.
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class LinkOnlyCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "kernel")
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(FoldSwitches, IRProcessing)
        pipeline.finalize()
        return [pipeline]
