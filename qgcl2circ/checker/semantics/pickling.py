"""States, pickled apart from their program, which has new wires once it is unpickled."""

import pickle
from io import BytesIO
from typing import Any

from qgcl2circ.ir.types import Wire, Wires


def packed(states: Any, wires: Wires) -> bytes:
    """Each of `wires` is written as its position."""
    places = {wire: place for place, wire in enumerate(wires)}

    class Packer(pickle.Pickler):
        def persistent_id(self, value: Any) -> int | None:
            return places.get(value) if isinstance(value, Wire) else None

    Packer(buffer := BytesIO()).dump(states)
    return buffer.getvalue()


def unpacked(data: bytes, wires: Wires) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, place: int) -> Wire:
            return wires[place]

    return Unpacker(BytesIO(data)).load()
