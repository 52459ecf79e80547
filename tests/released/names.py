"""Describing the Python interface, and finding what a description promises that is now missing.

Nothing here depends on where a name is defined, so code may move as long as it is re-exported.
"""

import ast
import dataclasses
import inspect
import sys
from collections import ChainMap
from enum import Enum
from importlib import import_module
from inspect import Parameter

import qgcl2circ as qg

# These also promise what they import from the rest of the project.
FOR_USERS = ("qgcl2circ", "qgcl2circ.build", "qgcl2circ.plugins")
FOR_BACK_ENDS = (
    "qgcl2circ.circuit.operations",
    "qgcl2circ.circuit.circuit",
    "qgcl2circ.circuit.layout",
    "qgcl2circ.circuit.trace",
    "qgcl2circ.errors",
)
_OPERATORS = """add radd sub rsub mul rmul truediv rtruediv floordiv mod pow neg
    bool call contains eq getitem hash iter len str"""
_SPECIAL = ["_repr_html_", *(f"__{name}__" for name in _OPERATORS.split())]


def instances():
    """An object of each class that sets attributes in its constructor."""
    program = qg.parse("var q; H[q]")
    encoding = qg.compile(program).encoding["q"]
    return [qg.simulate(program), qg.run(program, shots=1), encoding, qg.QGCLError("message")]


def _is_ours(kind):
    return kind.__module__.partition(".")[0] not in sys.stdlib_module_names


def _offered(module):
    """The public names of a module, without those that it only borrows."""
    borrowed = set()
    for node in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            is_inner = (getattr(node, "module", None) or "").startswith("qgcl2circ")
            if not (is_inner and module.__name__ in FOR_USERS):
                borrowed |= {alias.asname or alias.name for alias in node.names}
    return {
        name: value
        for name, value in inspect.getmembers(module)
        if not name.startswith("_")
        and name not in borrowed
        and (not inspect.ismodule(value) or value.__name__ in FOR_USERS)
    }


def _signature(function, skip=0):
    """Python text with no annotations. A default that is not a literal reads `...`."""

    def plain(parameter):
        default = parameter.default
        if default is not Parameter.empty:
            try:
                ast.literal_eval(repr(default))
            except (SyntaxError, ValueError):
                default = ...
        return parameter.replace(default=default, annotation=Parameter.empty)

    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return str(inspect.Signature(map(plain, parameters))).replace("=Ellipsis", "=...")


def _members(kind, samples):
    ours = [base for base in kind.__mro__ if _is_ours(base)]
    names = {name for base in ours for name in vars(base)}
    names |= {name for base in ours for name in inspect.get_annotations(base)}
    names |= {name for sample in samples if type(sample) in ours for name in vars(sample)}
    members = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(kind, name, None)
        # A field may have a function as its default.
        is_field = name in getattr(kind, "__dataclass_fields__", ())
        if isinstance(member, staticmethod | classmethod):
            members[name] = "static " + _signature(getattr(kind, name))
        elif callable(member) and not is_field:
            members[name] = _signature(member, skip=1)
        else:
            members[name] = "attribute"
    return members


def describe(value, samples=()):
    if not inspect.isclass(value) or not _is_ours(value):
        if inspect.isroutine(value) or hasattr(value, "__wrapped__"):
            return _signature(value)
        return f"= {value!r}" if isinstance(value, str | None) else "attribute"
    is_protocol = getattr(value, "_is_protocol", False)
    is_error = issubclass(value, BaseException)
    traits = [base.__name__ for base in value.__mro__[1:-1] if is_error or not _is_ours(base)]
    if dataclasses.is_dataclass(value):
        traits += ["dataclass"] + ["mutable"] * (not value.__dataclass_params__.frozen)
    if not (is_error or issubclass(value, tuple | Enum)):
        own = ChainMap(*map(vars, value.__mro__[:-1]))
        traits += [name for name in _SPECIAL if own.get(name) is not None]
    found = {"<is>": " ".join(["protocol"] if is_protocol else traits)}
    if hasattr(value, "_fields"):
        found["<fields>"] = " ".join(value._fields)
    is_built_in = is_error and not inspect.isfunction(value.__init__)
    if not (is_protocol or is_built_in or issubclass(value, Enum)):
        found["<new>"] = _signature(value)
    return found | _members(value, samples)


def _returned():
    """Classes that users meet though no public module names them."""
    return {"qgcl2circ.Compiled.explain()": type(qg.compile(qg.parse("var q")).explain())}


def snapshot():
    samples, seen, found = instances(), {}, {"qgcl2circ.__all__": " ".join(qg.__all__)}
    offered = {
        f"{module}.{name}": value
        for module in (*FOR_USERS, *FOR_BACK_ENDS)
        for name, value in _offered(import_module(module)).items()
    }
    for path, value in (offered | _returned()).items():
        is_class = inspect.isclass(value) and _is_ours(value)
        first = seen.setdefault(value, path) if is_class else path
        found[path] = describe(value, samples) if first == path else f"same as {first}"
    return found


def _parameters(text):
    """Name to (position, may be named, default), with `*` and `**` for the variadic ones."""
    arguments = ast.parse(f"def f{text}: pass").body[0].args
    ordered = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(ordered) - len(arguments.defaults)) + arguments.defaults
    found = {
        item.arg: (place, item in arguments.args, default and ast.unparse(default))
        for place, (item, default) in enumerate(zip(ordered, defaults, strict=True))
    }
    for item, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        found[item.arg] = (None, True, default and ast.unparse(default))
    if arguments.vararg:
        found["*"] = (len(ordered), False, "()")
    if arguments.kwarg:
        found["**"] = (None, False, "{}")
    return found


def _accepts_the_same_calls(old, new):
    old, new = _parameters(old), _parameters(new)
    for name, (place, is_named, default) in old.items():
        if name not in new:
            return False
        now_place, now_named, now_default = new[name]
        if place not in (None, now_place) or is_named > now_named:
            return False
        if default not in (None, now_default):
            return False
    return all(new[name][2] is not None for name in new.keys() - old.keys())


def _keeps(key, old, new, errors):
    if new is None:
        return False
    if key == "<is>":
        # Gaining a released exception as a base would change what an `except` catches.
        old, new = set(old.split()), set(new.split())
        return old <= new and not (new - old) & errors
    if old.startswith("static ") and not new.startswith("static "):
        return False
    old, new = old.removeprefix("static "), new.removeprefix("static ")
    if old.startswith("("):
        return new.startswith("(") and _accepts_the_same_calls(old, new)
    return old == new


def differences(path, old, new, errors=frozenset()):
    """How the description `new` breaks `old`. `errors` names the released exceptions."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            f"{path}.{key}: was {text}, is {new.get(key, 'missing')}"
            for key, text in old.items()
            if not _keeps(key, text, new.get(key), errors)
        ]
    if isinstance(old, str) and isinstance(new, dict):
        new = new.get("<new>", "a class")
    if old == "attribute" or (isinstance(old, str) and _keeps(path, old, new, errors)):
        return []
    return [f"{path}: was {'a class' if isinstance(old, dict) else old}, is {new}"]


def broken(released):
    samples, returned, faults = instances(), _returned(), []
    errors = {
        path.rpartition(".")[2]
        for path, old in released.items()
        if isinstance(old, dict) and "BaseException" in old["<is>"]
    }

    def find(path):
        module, _, name = path.rpartition(".")
        return returned.get(path) or getattr(import_module(module), name)

    for path, old in released.items():
        try:
            value = find(path)
            if path.endswith(".__all__"):
                faults += [f"{path}: lacks {name}" for name in old.split() if name not in value]
            elif isinstance(old, str) and old.startswith("same as "):
                if value is not find(old.removeprefix("same as ")):
                    faults.append(f"{path}: is no longer the {old}")
            else:
                faults += differences(path, old, describe(value, samples), errors)
        except (ImportError, AttributeError) as error:
            faults.append(f"{path}: {error}")
    return faults
