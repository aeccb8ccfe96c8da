"""Everything that a program can rely on, as one fact a line.

At a release, keep its facts beside a shot that it wrote:

    python -m tests.promises.interface FOLDER/shot > FOLDER/interface.txt
"""

import ast
import dataclasses
import inspect
import io
import json
import re
import shutil
import sys
import tempfile
import textwrap
from contextlib import redirect_stdout
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name

import click

import bouncelight_in_nuke
from bouncelight.cli import main
from bouncelight.cli.group import bouncelight as commands
from bouncelight_install.hosts import known_hosts
from tests.resolve_fusion import fuse_host, lua_files

MODULES = "bouncelight", "bouncelight.jobs", "bouncelight.footage", "bouncelight_ui.stack"
# The other names that the manual gives.
NAMES = (
    "bouncelight.shot:Shot",
    "bouncelight_ui.edit:Edit",
    *(f"bouncelight.objects:{name}" for name in ("Picker", "describe", "track")),
)
REQUIRES = " requires "


def python_facts():
    names = [f"{module}:{name}" for module in MODULES for name in import_module(module).__all__]
    for name in [*names, *NAMES]:
        yield from _described(name.replace(":", "."), resolve_name(name))
    # These have no public name, and are reached through an analysis.
    fields = {f.name: f.type for f in dataclasses.fields(resolve_name("bouncelight:Palette"))}
    yield from _members("bouncelight.Palette.shades[]", fields["shades"].__args__[0])
    fields = {f.name: f.type for f in dataclasses.fields(resolve_name("bouncelight:Analysis"))}
    yield from _members("bouncelight.Analysis.fixes[]", fields["fixes"].__args__[0])


def _described(name, value):
    yield name
    if inspect.isfunction(value):
        yield from _parameters(name, value)
    elif inspect.isclass(value) and issubclass(value, Exception):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-2])
    elif inspect.isclass(value):
        yield from _parameters(name, value)
        yield from _members(name, value)
        if issubclass(value, tuple):
            yield f"{name} unpacks into {len(value._fields)}"


def _parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self":
            continue
        yield f"{name} takes {parameter.name}"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {parameter.name} at {position}"
        is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if parameter.default is parameter.empty and not is_variadic:
            yield f"{name}{REQUIRES}{parameter.name}"


def _members(name, kind):
    members = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())} - {*dir(tuple)}
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(kind)))):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "self":
            members.add(node.attr)
    for member in members:
        value = getattr(kind, member, None)
        if member == "__enter__":
            yield f"{name} is a context manager"
        elif not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(value) or inspect.ismethod(value):
                yield from _parameters(f"{name}.{member}", value)


def command_facts():
    context = click.Context(commands)
    yield from _flags("bouncelight", commands)
    for name in commands.list_commands(context):
        yield from _flags(f"bouncelight {name}", commands.get_command(context, name))
    for group in ("bouncelight.graphs", "bouncelight.hosts"):
        yield from (f"{group} has {name}" for name in entry_points(group=group).names)


def _flags(name, command):
    yield name
    arguments = [flag for flag in command.params if isinstance(flag, click.Argument)]
    for flag in command.params:
        words = [f"argument {arguments.index(flag) + 1}"] if flag in arguments else flag.opts
        for word in words:
            yield f"{name} takes {word}" + (" alone" if getattr(flag, "is_flag", False) else "")
            if flag.multiple:
                yield f"{name} takes {word} repeatedly"
            yield from (f"{name} takes {word} {c}" for c in getattr(flag.type, "choices", ()))
        if flag.required:
            yield f"{name}{REQUIRES}{words[-1]}"


def json_facts(shot):
    summary = json.loads(printed("info", shot, "--json"))
    yield from (f"info --json: {field}" for field in _fields(summary))
    for command in (
        ["despill", shot, "--frames", "14", "-o", shot.parent / "despilled.exr"],
        ["despill", shot, "-o", shot.parent / "unknown.format"],
    ):
        for event in map(json.loads, printed(*command, "--progress", "json").splitlines()):
            yield from (f"--progress json, {event['event']}: {field}" for field in _fields(event))


def _fields(value, path=""):
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _fields(item, f"{path}.{name}")
    elif isinstance(value, list):
        yield f"{path} is a list"
        for item in value:
            yield from _fields(item, f"{path}[]")
    else:
        kinds = {bool: " is a boolean", int: " is a number", float: " is a number", str: " is text"}
        yield from (path, path + kinds.get(type(value), ""))


def nuke_facts(shot):
    known_hosts()["nuke"].install(shot.parent / "nuke")
    for template in (shot.parent / "nuke").rglob("*.nk"):
        # The Group's own knobs end with its block. Those of the nodes inside follow.
        panel = template.read_text(encoding="utf-8").partition("\n}\n")[0]
        for kind, name, rest in re.findall(r"addUserKnob \{(\d+) (\w+)(.*)", panel):
            if kind != "26":  # a label or a rule
                yield f"{template.stem}.{name} is of kind {kind}"
            menu = re.search(r" M \{(.*?)\}", rest)
            for index, item in enumerate(re.findall(r'"[^"]*"|\S+', menu[1] if menu else "")):
                yield f"{template.stem}.{name} has {item} at {index}"
    # The buttons of a saved script call these by name. Outside Nuke they cannot be imported.
    buttons = Path(bouncelight_in_nuke.__file__).with_name("buttons.py").read_text(encoding="utf-8")
    exported = re.search(r"__all__ = (\[.*?\])", buttons, re.DOTALL)[1]
    yield from (f"buttons.{name}" for name in ast.literal_eval(exported))


def fusion_facts(shot):
    printed("fusion", shot, "-o", shot.parent / "graph.setting")
    tools = lua_files.load(shot.parent / "graph.setting")["Tools"]
    for name, tool in lua_files.entries(tools).items():
        if tool["__kind"] in ("MacroOperator", "GroupOperator"):
            for side in ("Inputs", "Outputs"):
                yield from (f"{name}.{side}.{port}" for port in lua_files.entries(tool[side]))


def fuse_facts():
    for name in ("Despill", "Recolor", "Key", "Rebuild", "Layer"):
        for control, attributes in fuse_host.inputs_of(f"Fuse.Bounce{name}").items():
            yield f"Bounce{name}.{control} is of kind {attributes.get('LINKID_DataType')}"


def printed(*arguments):
    with redirect_stdout(io.StringIO()) as output:
        main(list(map(str, arguments)))
    return output.getvalue()


def facts_of(part, shot):
    """`shot` is a copy, as files are written beside it."""
    finders = {
        "python": python_facts,
        "command": command_facts,
        "json": lambda: json_facts(shot),
        "nuke": lambda: nuke_facts(shot),
        "fusion": lambda: fusion_facts(shot),
        "fuses": fuse_facts,
    }
    return {f"{part}: {fact}" for fact in finders[part]()}


PARTS = "python", "command", "json", "nuke", "fusion", "fuses"

if __name__ == "__main__":
    original = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(original.parent, Path(scratch, "copy")) / original.name
        print(*(fact for part in PARTS for fact in sorted(facts_of(part, copy))), sep="\n")
