"""Numba's usual passes, with ours among them."""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering
from numba.core.untyped_passes import IRProcessing

from bouncelight.devices.cpu.tuned.simd_loops import FindSimdLoops, SimdLowering
from bouncelight.devices.cpu.tuned.unsigned_indices import CastIndices


class Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(CastIndices, IRProcessing)
        passes.add_pass_after(FindSimdLoops, IRProcessing)
        passes.passes = [
            (_Lowering if step is NativeLowering else step, name) for step, name in passes.passes
        ]
        passes.finalize()
        return [passes]


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(SimdLowering):
    _name = "bouncelight_lowering"

    def run_pass(self, state: Any) -> Any:
        if state.flags.no_cpython_wrapper:
            state.library = _LinkedOnly(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().run_pass(state)


class _LinkedOnly(JITCodeLibrary):
    """A function that Python never calls is copied into its callers, and needs no machine code."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0
