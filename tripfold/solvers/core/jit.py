"""How kernels are compiled and cached, and the few primitives that they all use."""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache, partial, wraps
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.caching import UserProvidedCacheLocator
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from tripfold.solvers.core.linking import link_as
from tripfold.solvers.core.records import Record, dtype_of

Function = TypeVar("Function", bound=Callable[..., Any])
Flag = NDArray[np.uint8]
Rng = NDArray[np.uint64]

# Makes a plain 64-bit integer in a kernel. numba compiles a callee anew for each literal and each width.
whole = cast(Callable[[Any], int], np.int64)

_KERNELS: set[Callable[..., Any]] = set()
_configuring = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache on disk. Division by zero is not checked."""
    return _compiled(function)


def leaf(function: Function) -> Function:
    """A kernel that creates and returns no array. It counts no references, which makes calls cheap."""
    return _compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A leaf for an inner loop. A call would copy every array's description in its tuples."""
    return _compiled(function, _nrt=False, forceinline=True)


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]  # numba has no annotations
    """Keeps the source's location and date out of the cache, so that two installs can share kernels."""

    def get_source_stamp(self) -> str:
        return ""  # The folder's name is a hash of the source. numba 0.62 would go by the file's date.

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


def _compiled(function: Function, **flags: bool) -> Function:
    """Only a call from Python gets the code that unpacks Python's objects, which is slow to compile."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, **flags}
    dispatcher = cache(partial(_cached, function, _fingerprint(function.__module__), options))

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return dispatcher()(*arguments)

    if flags.get("_nrt", True):
        overload(call, jit_options=options | {"no_cpython_wrapper": True}, strict=False)(lambda *_: function)
    else:
        link_as(call, function, options)
    _KERNELS.add(call)
    return cast(Function, call)


def _cached(function: Callable[..., Any], fingerprint: str, options: dict[str, Any]) -> Any:
    # numba's own cache misses changes to a callee in another file, so the folder's name covers those.
    with _configuring:
        config = numba.config
        before = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
        config.CACHE_DIR = str(cache_root() / "kernels" / fingerprint)
        config.CACHE_LOCATOR_CLASSES = f"{__name__}._Locator"
        try:
            return numba.njit(nogil=True, cache=True, **options)(function)
        finally:
            config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = before


@cache
def cache_root() -> Path:
    """The first writable of: NUMBA_CACHE_DIR, a folder beside this file, the user's cache, a new one."""
    beside, users = Path(__file__).parent / "__pycache__", platformdirs.user_cache_path("tripfold")
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), beside, users):
        if folder:
            try:
                (root := Path(folder)).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root).close()
            except OSError:
                continue
            return root
    return Path(tempfile.mkdtemp(prefix="tripfold-kernels-"))


@cache
def _fingerprint(module: str) -> str:
    """A hash of the source and constants of `module`, and of every module whose kernels it can reach."""
    reached, waiting = {module}, [module]
    while waiting:
        for value in list(vars(sys.modules[waiting.pop()]).values()):
            for name in _kernel_modules(value) - reached:
                reached.add(name)
                waiting.append(name)
    sources = (Path(str(sys.modules[name].__file__)).read_bytes() for name in sorted(reached | {__name__}))
    constants = [_constants(sys.modules[name]) for name in sorted(reached)]
    # numba's cache does not tell code that checks its indexes from code that does not.
    key = repr((module, constants, bool(numba.config.BOUNDSCHECK))).encode()
    return hashlib.sha256(key + b"".join(sources)).hexdigest()[:16]


def _constants(module: ModuleType) -> list[tuple[str, object]]:
    """What a kernel takes in as it is compiled. It may come from a module that has no kernels."""
    found: list[tuple[str, object]] = []
    for name, value in vars(module).items():
        if isinstance(value, ModuleType) and value.__name__.startswith("tripfold."):
            found += [(f"{name}.{inner}", _constant(held)) for inner, held in vars(value).items()]
        else:
            found.append((name, _constant(value)))
    return [(name, value) for name, value in found if value is not None]


def _constant(value: object) -> object:
    if isinstance(value, type):
        return dtype_of(value) if issubclass(value, Record) else getattr(value, "_fields", None)
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_constant(member) for member in value]
    return value if isinstance(value, int | float | np.dtype) else None


def _kernel_modules(value: object) -> set[str]:
    if isinstance(value, ModuleType) and value.__name__.startswith("tripfold."):
        return {name for inner in vars(value).values() if (name := _home(inner))}
    return {name} if (name := _home(value)) else set()


def _home(value: object) -> str | None:
    return value.__module__ if isinstance(value, FunctionType) and value in _KERNELS else None


def _load_afresh(context: Any, flag: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = target.make_array(signature.args[0])(target, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 1)

    return numba.uint8(flag), emit


_read = intrinsic(_load_afresh)


@leaf
def expired(flag: Flag) -> bool:
    """Whether a Budget's flag is up. A plain read could be hoisted out of the loop that polls it."""
    return bool(_read(flag) != 0)


def new_rng(*seeds: int) -> Rng:
    """The state of a generator for kernels, which gives the same numbers on every machine."""
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).astype(np.uint64)


@leaf
def bits(rng: Rng) -> int:
    """63 random bits, by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed: np.uint64 = rng[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(1)))


@leaf
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    return (bits(rng) >> 10) * 2.0**-53


@leaf
def below(rng: Rng, limit: int) -> int:
    """A whole number in [0, limit), for a limit under 2**31."""
    return (bits(rng) >> 31) * limit >> 32
