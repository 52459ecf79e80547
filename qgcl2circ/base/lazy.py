"""Packages that import a name when it is first used, so that a command pays only for its own."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import Any

from qgcl2circ.base.threads import importing


class LazyPackage(ModuleType):
    """Its attributes are its modules, and the names in its `_HOMES`: a module to those it lends."""

    def __getattr__(self, name: str) -> Any:
        if home := _homes(self).get(name):
            with importing:
                vars(self)[name] = getattr(import_module(f"qgcl2circ.{home}"), name)
            return vars(self)[name]
        path = f"{self.__name__}.{name}"
        if name.isidentifier() and not name.startswith("_"):
            try:
                # `from package import module` comes here holding a module's lock, so to wait for
                # `importing` could deadlock.
                return import_module(path)
            except ModuleNotFoundError as error:
                if error.name != path:
                    raise
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        # This is how the import system hands a package to its parent.
        if type(value) is ModuleType and value.__package__ == f"{self.__name__}.{name}":
            value.__class__ = LazyPackage
        super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *vars(self).get("__all__", ()), *_homes(self)})

    def __reduce__(self) -> tuple[Any, ...]:
        # cloudpickle does this for a plain module that a function refers to.
        return import_module, (self.__name__,)


def _homes(package: ModuleType) -> dict[str, str]:
    table = vars(package).get("_HOMES", {})
    return {name: home for home, names in table.items() for name in names.split()}
