"""The public names, arguments and flags of the rftt that is imported, as JSON data.

Each surface.json is what this printed for its release, given the names in that release's docs.
"""

import dataclasses
import inspect
import json
import pkgutil
import re
import sys
from importlib import import_module
from pathlib import Path

import click

PACKAGES = ("rftt", "rftt_core", "rftt_approx", "rftt_exact", "verify")


def arguments(function):
    """Each argument's name, kind and, where it is a plain value, default."""
    described = []
    for name, parameter in inspect.signature(function).parameters.items():
        plain = isinstance(parameter.default, int | float | str | None)
        default = (
            "required"
            if parameter.default is parameter.empty
            else repr(parameter.default)
            if plain
            else "given"
        )
        described.append([name, parameter.kind.name, default])
    return described


def describe(thing):
    if not inspect.isclass(thing):
        return {"": arguments(thing)} if callable(thing) else {}
    members = {} if issubclass(thing, BaseException) else {"": arguments(thing)}
    if dataclasses.is_dataclass(thing):
        members |= {field.name: [] for field in dataclasses.fields(thing)}
    for name, member in vars(thing).items():
        is_method = inspect.isfunction(member) or isinstance(member, classmethod)
        members[name] = arguments(getattr(thing, name)) if is_method else []
    return {name: value for name, value in members.items() if not name.startswith("_")}


def flags():
    group, commands = import_module("rftt.cli").commands, {}
    context = click.Context(group)
    for name in group.list_commands(context):
        parameters = group.get_command(context, name).params
        commands[name] = {flag: list(getattr(p.type, "choices", ())) for p in parameters for flag in p.opts}
    return commands


def exported():
    """Every name in an `__all__`, with its module."""
    for package in map(import_module, PACKAGES):
        inner = (found.name for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."))
        for module in (package, *map(import_module, inner)):
            yield from (f"{module.__name__}.{name}" for name in vars(module).get("__all__", ()))


if __name__ == "__main__":
    docs = "".join(page.read_text() for page in Path(sys.argv[1]).rglob("*.md"))
    names = {*exported(), *re.findall(r"`((?:rftt\w*|verify)\.[\w.]+)[`(]", docs)}
    described = {name: describe(pkgutil.resolve_name(name)) for name in sorted(names)}
    lines = (
        f"{json.dumps(name)}: {json.dumps(value)}" for name, value in (described | {"flags": flags()}).items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")
