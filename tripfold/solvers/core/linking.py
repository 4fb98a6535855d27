"""How one leaf calls another, without compiling it more than once.

numba optimises every function together with all that it calls, and makes machine code of it, once for each
set of its callers' flags. So its time grows with the square of the depth of calls. Here a callee is only
translated, and the kernel that Python calls optimises the whole.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import compiler, registry, types
from numba.core.codegen import JITCodeLibrary
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _Translation(JITCodeLibrary):  # type: ignore[misc]  # numba has no annotations
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def link_as(name: Callable[..., Any], function: Callable[..., Any], options: dict[str, Any]) -> None:
    """In a kernel, let a call of `name` run `function`. Its arguments are given by position."""

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        cpu, flags = registry.cpu_target, compiler.Flags()
        cpu.options.parse_as_flags(flags, options | {"nopython": True, "no_cpython_wrapper": True})
        flags.no_compile = True
        library = _Translation(cpu.target_context.codegen(), function.__qualname__)
        contexts = cpu.typing_context, cpu.target_context
        return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = name

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else translated(tuple(map(unliteral, arguments))).signature

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = translated(signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, callee.signature, arguments)

    infer_global(name, types.Function(Typing))
    lower_builtin(name, VarArg(types.Any))(emit)
