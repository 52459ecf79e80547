"""Describing the command line: its arguments, its flags and the shape of its JSON."""

import json
import shlex
from typing import get_args, get_origin, get_type_hints

from typer.main import get_command
from typer.testing import CliRunner

from qgcl2circ.cli.main import app

# The keys of these objects are the compiler's own words, which may change.
_TALLIES = ("rules", "constructions")
_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}


def _parameter(command, parameter):
    # Read from the annotation, since typer's releases keep the type in different places.
    kind, repeats = get_type_hints(command.callback)[parameter.name], False
    while get_args(kind):
        kind, repeats = get_args(kind)[0], repeats or get_origin(kind) is list
    facts = {"takes": "nothing" if kind is bool else kind.__name__}
    facts |= {"required": True} if parameter.required else {"default": parameter.default}
    return facts | ({"repeats": True} if repeats else {})


def flags():
    """One entry for each spelling of a flag, and `#1`, `#2` for the arguments in order."""
    root, found = get_command(app), {}
    for name, command in {"qgcl2circ": root, **root.commands}.items():
        own = found[name] = {}
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        own |= {f"#{k}": _parameter(command, p) for k, p in enumerate(arguments, 1)}
        for option in (p for p in command.params if p not in arguments):
            facts = _parameter(command, option)
            own |= dict.fromkeys(option.opts, facts)
            own |= dict.fromkeys(option.secondary_opts, facts | {"negates": True})
    return found


def broken_flags(released, present):
    faults = []
    for command, old in released.items():
        new = present.get(command, {})
        for name, facts in old.items():
            promised = {key: value for key, value in facts.items() if key != "required"}
            if name not in new or not promised.items() <= new[name].items():
                faults.append(f"{command} {name}: was {facts}, is {new.get(name, 'missing')}")
        added = (name for name in new if name not in old and "required" in new[name])
        faults += [f"{command} {name}: is new and required" for name in added]
    return faults


def call(line):
    """The exit status, and the JSON if it was asked for."""
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    return result.exit_code, json.loads(result.stdout) if "--json" in line else None


def shape(data, key=None):
    """Types in place of values, except for answers. A list has each shape among its items."""
    if key in _TALLIES:
        return {"*": "integer"}
    if isinstance(data, dict):
        return {name: shape(value, name) for name, value in data.items()}
    if isinstance(data, list):
        return list({json.dumps(item): item for item in map(shape, data)}.values())
    if data is None or key in ("ok", "changed"):
        return data
    return f"={data}" if key == "status" else _TYPES[type(data)]


def misfits(old, data, path="json"):
    """Where data departs from a shape. What was null or empty may now hold anything."""
    if isinstance(old, dict) and isinstance(data, dict):
        old = dict.fromkeys(data, old["*"]) if "*" in old else old
        faults = [f"{path}.{key}: is missing" for key in old if key not in data]
        kept = (key for key in old if key in data)
        return faults + [f for key in kept for f in misfits(old[key], data[key], f"{path}.{key}")]
    if isinstance(old, list) and isinstance(data, list):
        if not (old and data):
            return [f"{path}: is empty"] if old else []
        nearest = (min((misfits(one, item, f"{path}[]") for one in old), key=len) for item in data)
        return [fault for faults in nearest for fault in faults]
    found = _TYPES.get(type(data))
    if isinstance(old, str):
        fits = old in (found, f"={data}") or (old, found) == ("number", "integer")
    else:
        fits = old is None or old is data
    return [] if fits else [f"{path}: was {old}, is {data!r}"]
