"""Hands a named tuple from kernel to kernel by its address.

numba passes a tuple by value, and an array as seven words. For a tuple of a dozen arrays, that copying
slows every call, and the code for it takes most of the time to compile.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import cgutils, imputils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

Members = TypeVar("Members", bound=tuple[Any, ...])


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"reference.{self.target.instance_class.__name__}", ()


class _Model(models.PrimitiveModel):  # type: ignore[misc]  # numba has no annotations
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        target = reference.target
        return target[target.fields.index(name)] if name in target.fields else None


def _load_member(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    member = builder.load(cgutils.gep_inbounds(builder, address, 0, index))
    return imputils.impl_ret_borrowed(context, builder, reference.target[index], member)


def _take_address(context: Any, members: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(members)(members), emit


register_model(_Reference)(_Model)
infer_getattr(_Members)
lower_getattr_generic(_Reference)(_load_member)
# Only in a kernel. The result has the tuple's members, and must not outlive the kernel that made it.
by_reference = cast(Callable[[Members], Members], intrinsic(_take_address))
