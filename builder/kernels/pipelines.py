"""Numba's compiler, less the work whose result is never used. Together it is a fifth of the time.

Only hooks of numba's code library are overridden: if a later numba drops or changes them, compiling
is merely slower.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from .fallback import public_if_moved


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module repeat these."""
        module.data_layout = self._codegen._data_layout


class _InnerLibrary(_Library):
    """Each caller links in an inner kernel's source, and optimises and assembles it again."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class KernelPipeline(Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._plain = lambda: Compiler(*arguments, **options)

    def compile_extra(self, function: Any) -> Any:
        with public_if_moved():
            return super().compile_extra(function)
        return self._plain().compile_extra(function)

    def define_pipelines(self) -> Any:
        state = self.state
        kind = _InnerLibrary if state.flags.no_cpython_wrapper else _Library
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()
