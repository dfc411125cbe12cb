"""The two Numba decorators that household rules are written with.

Both make float literals and module constants single precision, so that `0.5 * x` does not widen a
float32 loop to float64. `kernel` also promises LLVM that its arrays do not overlap, without which
a loop over more than a few arrays is not vectorised.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import IRProcessing


@register_pass(mutates_CFG=False, analysis_only=False)
class _NarrowConstants(FunctionPass):
    _name = "households_narrow_constants"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                source = assignment.value
                if isinstance(source, ir.Const | ir.Global) and type(source.value) is float:
                    source.value = np.float32(source.value)
        return True


class _SinglePrecision(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        self.state.flags.noalias = True
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_NarrowConstants, IRProcessing)
        passes.finalize()
        return [passes]


# Not "nnan" or "ninf": infinity stands for "never".
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_OPTIONS: dict[str, Any] = {
    "pipeline_class": _SinglePrecision,
    "error_model": "numpy",
    "fastmath": _FAST_MATH,
}

KERNELS: list[Any] = []


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_DIGEST = _source_digest()


def rule(function: Callable[..., Any]) -> Any:
    """Compile a scalar function that kernels share. It is inlined where it is called."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a loop over homes, cached on disk. No two of its arrays may share memory."""
    # Numba's cache misses a change to a rule in another file, so the name carries the sources.
    function.__qualname__ += f"_{_DIGEST}"
    compiled = numba.njit(cache=True, **_OPTIONS)(function)
    KERNELS.append(compiled)
    return compiled
