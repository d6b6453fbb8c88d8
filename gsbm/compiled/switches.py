"""Flags that are settled at compile time. The branches that they rule out are never compiled."""

from __future__ import annotations

from typing import Any

from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass


class Switch:
    """A global that a kernel tests with `if`. An entry point sets it while it compiles."""

    value = False


@register_pass(mutates_CFG=False, analysis_only=False)
class FoldSwitches(FunctionPass):
    """Numba's own pruning of dead branches follows."""

    _name = "fold_switches"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                loaded = assignment.value
                if isinstance(loaded, ir.Global) and isinstance(loaded.value, Switch):
                    loaded.value = loaded.value.value
        return True
