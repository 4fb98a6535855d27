"""All that a user's program can rely on, a line each.

At a release, record it: python -m tests.release.surface > tests/release/surfaces/VERSION.txt
"""

import dataclasses
import inspect
import tempfile
from functools import cached_property

import typer
from pydantic import BaseModel

import tripfold
from services.api.app import create_app
from services.cli.app import app
from tripfold.settings import PREFIX, Settings
from workers.settings import WorkerSettings

REQUIRED = " required"


def _arguments(name, function):
    yield name
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        line = f"{name} argument {parameter.name}"
        yield line
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{line} at {place}"
        if parameter.default is parameter.empty:
            yield line + REQUIRED
        elif isinstance(parameter.default, int | float | str):
            yield f"{line} = {parameter.default!r}"


def _members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("tripfold")]
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__ if base.__name__ in tripfold.__all__)
    if issubclass(kind, BaseModel):
        for field, info in kind.model_fields.items():
            yield f"{name}.{field}"
            if info.is_required():
                yield f"{name}.{field}{REQUIRED}"
    elif dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    if not issubclass(kind, BaseModel) and any("__init__" in vars(base) for base in ours):
        yield from _arguments(name, kind)
    for member, value in (item for base in ours for item in vars(base).items()):
        if member.startswith(("_", "model_")):
            continue
        if isinstance(value, property | cached_property):
            yield f"{name}.{member}"
        elif inspect.isfunction(value) or isinstance(value, classmethod):
            yield from _arguments(f"{name}.{member}", getattr(kind, member))


def python():
    for name in tripfold.__all__:
        value = getattr(tripfold, name)
        yield f"python {name}"
        yield from (_members if inspect.isclass(value) else _arguments)(f"python {name}", value)


def commands(command=None, name="command tripfold"):
    command = command or typer.main.get_command(app)
    yield name
    places = [p for p in command.params if p.param_type_name == "argument"]
    for parameter in command.params:
        flags = [*parameter.opts, *parameter.secondary_opts]
        for flag in [f"argument {places.index(parameter)}"] if parameter in places else flags:
            yield f"{name} {flag}"
            if parameter.required:
                yield f"{name} {flag}{REQUIRED}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def _fields(schema, name, schemas, sent, seen=()):
    if reference := schema.get("$ref"):
        if reference not in seen:
            yield from _fields(schemas[reference.rsplit("/", 1)[1]], name, schemas, sent, (*seen, reference))
        return
    yield from (f"{name} may be {value}" for value in schema.get("enum", ()))
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from _fields(inner, name, schemas, sent, seen)
    if "items" in schema:
        yield from _fields(schema["items"], name, schemas, sent, seen)
    for field, inner in schema.get("properties", {}).items():
        yield f"{name}.{field}"
        if sent and field in schema.get("required", ()):
            yield f"{name}.{field}{REQUIRED}"
        yield from _fields(inner, f"{name}.{field}", schemas, sent, seen)


def routes():
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(database_url=f"sqlite:///{folder}/store.db", broker_url="redis://127.0.0.1:1")
        spec = create_app(settings).openapi()
    schemas = spec["components"]["schemas"]
    for path, methods in spec["paths"].items():
        for method, operation in methods.items():
            yield (name := f"route {method.upper()} {path}")
            for parameter in operation.get("parameters", ()):
                yield (line := f"{name} {parameter['in']} {parameter['name']}")
                if parameter.get("required"):
                    yield line + REQUIRED
                yield from _fields(parameter["schema"], line, schemas, sent=True)
            bodies = {"takes": operation.get("requestBody", {})}
            bodies |= {f"gives {code}": body for code, body in operation["responses"].items() if code < "300"}
            for verb, body in bodies.items():
                for media, content in body.get("content", {}).items():
                    yield (line := f"{name} {verb} {media} body")
                    yield from _fields(content.get("schema", {}), line, schemas, sent=verb == "takes")


def surface():
    settings = (
        f"setting {PREFIX}{n.upper()}" for kind in (Settings, WorkerSettings) for n in kind.model_fields
    )
    return {*python(), *commands(), *routes(), *settings}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
