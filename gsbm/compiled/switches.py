"""Modules that are chosen at compile time. The one that is not chosen is never compiled."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass


class Switch:
    """A global that kernels use as a module. An entry point says which while it compiles."""

    module = ""


@register_pass(mutates_CFG=False, analysis_only=False)
class FoldSwitches(FunctionPass):
    """Puts the chosen module in each switch's place."""

    _name = "fold_switches"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                loaded = assignment.value
                if isinstance(loaded, ir.Global) and isinstance(loaded.value, Switch):
                    loaded.value = import_module(loaded.value.module)
        return True
