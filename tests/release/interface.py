"""The public interface as lines of `OWNER > PART: FACT`, and what a change to those lines would break."""

import dataclasses
import inspect
import os
from unittest import mock

import typer

import compactloc
from compactloc.model.limits import Limit
from compactloc_api.app import create_app
from compactloc_api.settings import ApiSettings
from compactloc_cli import client, main

REQUIRED = "must be given"


def describe():
    return sorted({*_names(compactloc), *_names(client), *_commands(), *_routes(), *_settings()})


def breaks(released, current):
    """The facts that no longer hold, and the new demands on callers of what was there before."""
    released, current = set(released), set(current)
    subjects = {fact.partition(": ")[0] for fact in released}
    lost = [f"lost: {fact}" for fact in released - current if not _may_go(fact, current)]
    demands = [
        f"new: {fact}"
        for fact in current - released
        if fact.endswith(f": {REQUIRED}") and fact.rpartition(" > ")[0] in subjects
    ]
    return sorted(lost + demands)


def _may_go(fact, current):
    """A demand may be dropped. A default may become None, which leaves it to the other arguments."""
    subject, _, claim = fact.partition(": ")
    return claim == REQUIRED or (claim.startswith("defaults to") and _default(subject, None) in current)


def _default(subject, value):
    return f"{subject}: defaults to {float(value) if type(value) is int else value}"


def _names(module):
    for name in module.__all__:
        subject, value = f"{module.__name__}.{name}", getattr(module, name)
        yield from signature(subject, value)
        if inspect.isclass(value):
            yield from _members(subject, value)


def _members(subject, kind):
    public = {*compactloc.__all__, *client.__all__}
    for base in kind.__mro__[1:-1]:
        if base.__module__ == "builtins" or base.__name__ in public:
            yield f"{subject}: is a {base.__name__}"
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        yield f"{subject}.{field.name}: exists"
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_") or name in ("__enter__", "__exit__"):
            if inspect.isfunction(member) or inspect.ismethod(member):
                yield from signature(f"{subject}.{name}", member)
            elif isinstance(member, property):
                yield f"{subject}.{name}: exists"


def signature(subject, function):
    yield f"{subject}: exists"
    if inspect.isclass(function) and not inspect.isfunction(function.__init__):
        return
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for place, parameter in enumerate(parameters, 1):
        part = f"{subject} > {parameter.name}"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            yield f"{part}: can be named"
            required = parameter.default is parameter.empty
            yield f"{part}: {REQUIRED}" if required else _default(part, parameter.default)
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.POSITIONAL_ONLY):
            yield f"{part}: is argument {place}"


def _commands():
    root = typer.main.get_command(main.app)
    for name, command in {"": root, **root.commands}.items():
        subject = f"$ compactloc {name}".strip()
        yield f"{subject}: exists"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for one in command.params:
            is_argument = one in arguments
            for spelling in [arguments.index(one) + 1] if is_argument else one.opts + one.secondary_opts:
                part = f"{subject} > {spelling}"
                yield f"{part}: {'is a flag' if not is_argument and one.is_flag else 'takes a value'}"
                yield f"{part}: {REQUIRED}" if one.required else _default(part, one.default)
                if one.multiple or one.nargs == -1:
                    yield f"{part}: may be repeated"


def _routes():
    settings = ApiSettings(database_url="sqlite:///unused.db", broker_url="redis://127.0.0.1:1")
    document = create_app(settings).openapi()
    for name, schema in document["components"]["schemas"].items():
        yield from _fields(f"schema {name}", schema, "is always there")
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield from _route(f"{method.upper()} {path}", operation)


def _route(subject, operation):
    yield f"{subject}: is {operation['operationId']}"
    if operation.get("security") == []:
        yield f"{subject}: needs no key"
    for parameter in operation.get("parameters", ()):
        part = f"{subject} > {parameter['in']} {parameter['name']}"
        yield from _fields(part, parameter["schema"], REQUIRED)
        if parameter["required"]:
            yield f"{part}: {REQUIRED}"
    for media, body in operation.get("requestBody", {}).get("content", {}).items():
        yield from _fields(f"{subject} > {media}", body["schema"], REQUIRED)
    for status, response in operation["responses"].items():
        for media, body in response.get("content", {}).items():
            part = "any route > error" if status == "default" else f"{subject} > {status}"
            yield f"{part}: is {media}"
            yield from _fields(part, body.get("schema", {}), "is always there")


def _fields(subject, schema, when_required):
    kinds = schema.get("type", [])
    for kind in [kinds] if isinstance(kinds, str) else kinds:
        yield f"{subject}: may be {kind}"
    for choice in schema.get("enum", ()):
        yield f"{subject}: may be {choice!r}"
    if "$ref" in schema:
        yield f"{subject}: may be {schema['$ref'].rpartition('/')[2]}"
    for variant in schema.get("anyOf", ()):
        yield from _fields(subject, variant, when_required)
    if "items" in schema:
        yield from _fields(f"{subject}[]", schema["items"], when_required)
    for name, field in schema.get("properties", {}).items():
        yield from _fields(f"{subject} > {name}", field, when_required)
    for name in schema.get("required", ()):
        yield f"{subject} > {name}: {when_required}"


def _settings():
    with mock.patch.object(os, "environ", mock.MagicMock(wraps={})) as environment:
        client.Client().close()
    asked = [call.args[0] for call in environment.get.call_args_list]
    roles = [f"{ApiSettings.model_config['env_prefix']}{name.upper()}" for name in ApiSettings.model_fields]
    for name in (*asked, *roles, *(limit.setting for limit in Limit)):
        if name.startswith("COMPACTLOC_"):
            yield f"{name}: is a setting"
