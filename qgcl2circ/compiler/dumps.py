"""Each form of a program as text, for `compile --dump`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import TIE_DIGITS
from qgcl2circ.circuit.fragment import Barrier, Block, Fragment, IfBlock, Item
from qgcl2circ.circuit.gates import CX, Single, Turn
from qgcl2circ.circuit.naming import plainly
from qgcl2circ.circuit.operations import Measurement
from qgcl2circ.compiler.draft import Draft
from qgcl2circ.compiler.lower.placing import Placed
from qgcl2circ.compiler.pipeline import LEVELS, name_of, passes_in
from qgcl2circ.compiler.search import Derivation
from qgcl2circ.errors import QGCLError, did_you_mean, listing
from qgcl2circ.ir import nodes, operators
from qgcl2circ.ir.analysis.bounds import is_boolean
from qgcl2circ.ir.coefficients import Automata, Automaton
from qgcl2circ.ir.formulas import written
from qgcl2circ.ir.free_rotations import FreeRotation
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Wires

PASS_NAMES = tuple(
    dict.fromkeys(["check", *(name_of(p) for level in (1, 2, 0) for p in passes_in(LEVELS[level]))])
)


def require_pass(name: str) -> None:
    """Refuse a name that is neither a pass nor `all`."""
    if name != "all" and name not in PASS_NAMES:
        hint = (
            did_you_mean(str(name), PASS_NAMES) or f"there are {listing(PASS_NAMES, 99)}, and all"
        )
        raise QGCLError(f"there is no pass `{name}`", hint=hint)


def dump(derivation: Derivation, name: str) -> str:
    """The form after each run of a pass. With `all`, one that changes nothing gets only a line."""
    require_pass(name)
    sections, previous = [], None
    for stage in derivation.stages:
        if name in ("all", stage.name):
            lines = _form(stage.form)
            rules = f" ({listing(+stage.used, 99)})" if +stage.used else ""
            is_same = name == "all" and lines == previous
            sections += (
                [f"# {stage.name}: no change"] if is_same else [f"# {stage.name}{rules}", *lines]
            )
            previous = lines
    if not sections:
        taken = listing(dict.fromkeys(stage.name for stage in derivation.stages), 99)
        sections = [f"# {name}: not on the way to the best circuit, which was {taken}"]
        sections += _form(derivation.form)
    return "\n".join(sections)


def _form(form: Program | Placed | Draft) -> list[str]:
    if isinstance(form, Draft):
        return _items(form.fragment.items, form.places)
    if isinstance(form, Placed):
        later = (f"by feed-forward: {_statement(gate)[0]}" for gate in form.transforms)
        return [*_statement(form.body), *later]
    declared = (f"var {v.name} : {_values(v.values)}" for v in form.variables)
    states = (f"{_wires(state.wires)} := {_state(state.components)}" for state in form.initial)
    return [*declared, *states, *_statement(form.body)]


def _values(values: range | tuple[object, ...]) -> str:
    if isinstance(values, tuple):
        return f"{{{listing(values, 16)}}}"
    return f"{values[0]}..{values[-1]}" + (f" by {values.step}" if values.step > 1 else "")


def _number(value: complex) -> str:
    value = complex(round(value.real, TIE_DIGITS) + 0.0, round(value.imag, TIE_DIGITS) + 0.0)
    return f"({value:.4g})" if value.imag else f"{value.real:.4g}"


def _state(components: Iterable[Iterable[tuple[int, complex]]]) -> str:
    terms = (
        listing(f"{_number(a)} |{k}>" for k, a in part).replace(", ", " + ") for part in components
    )
    return " or ".join(terms)


def _wires(wires: Wires) -> str:
    return f"[{', '.join(wire.name.replace(',', ':') for wire in wires)}]"


def _indented(head: str, lines: list[str]) -> list[str]:
    return [f"{head} {lines[0]}"] if len(lines) == 1 else [head, *(f"  {line}" for line in lines)]


def _operator(gate: nodes.Gate) -> str:
    match gate.operator:
        case operators.Phase(angle=angle):
            return f"Phase({_number(angle)})"
        case operators.Shift(amount=amount):
            return "X" if gate.operator.dim == 2 else f"Add({amount})"
        case operators.Diagonal(entries=entries):
            return f"phases({listing(map(_number, np.angle(entries)))})"
        case operators.Fourier(inverted=inverted, reversed_bits=reversed_bits):
            return "QFT" + "†" * inverted + " without swaps" * reversed_bits
        case operators.Preparation(amplitudes=amplitudes, start=start):
            return f"prepare({_state([amplitudes])} from |{start}>)"
        case operators.Multiplexed(blocks=blocks):
            return f"multiplexor({len(blocks)} blocks)"
        case FreeRotation(angle=angle, axes=axes):
            return f"R{axes.lower()}({angle})" if axes else f"Phase({-angle / 2})"
    return gate.label or type(gate.operator).__name__


def _weights(automaton: Automaton) -> str:
    return listing(_number(amplitude) for amplitude, _ in automaton.transitions)


@recursive
def _statement(node: nodes.Node) -> list[str]:
    if isinstance(node, nodes.Gate):
        return [_operator(node) + (_wires(node.targets) if node.targets else "")]
    if isinstance(node, nodes.Qif):
        arms = []
        for k, branch in enumerate(node.branches):
            guard = "else" if branch.values is None else listing(f"|{v}>" for v in branch.values)
            if isinstance(node.weights, Automata) and node.weights.automata[k].transitions:
                guard += f" with first weights {_weights(node.weights.automata[k])}"
            arms += _indented(f"{guard or 'never'} ->", _statement(branch.body))
        return _indented(f"qif {_wires(node.coins)}", arms)
    inside = [_statement(child) for child in node.children]
    if isinstance(node, nodes.Observation):
        seen = f"{type(node.instrument).__name__}{_wires(node.targets)}"
        seen += f" : {node.name}" if node.name else ""
        if isinstance(node, nodes.While):
            bound = "" if node.limit is None else f" max {node.limit}"
            return _indented(f"while {seen} = {node.again}{bound}:", inside[0])
        assert isinstance(node, nodes.Measure)
        pairs = zip([*node.arms, "else"], inside, strict=False)
        arms = [line for m, body in pairs for line in _indented(f"{m} ->", body)]
        return _indented(f"measure {seen}", arms)
    if isinstance(node, nodes.Dependent):
        word = (
            "if" if isinstance(node, nodes.If) else "qif" if is_boolean(node.formula) else "repeat"
        )
        lines = _indented(f"{word} {written(node.formula, _wires)}:", inside[0])
        return lines if nodes.is_skip(node.otherwise) else lines + _indented("else:", inside[1])
    if isinstance(node, nodes.Local):
        return _indented(
            f"local {_wires(node.state.wires)} := {_state(node.state.components)}:", inside[0]
        )
    if isinstance(node, nodes.Repeat):
        return _indented(f"repeat {node.count}:", inside[0])
    if not isinstance(node, nodes.Sequence | nodes.Abort):
        raise nodes.unknown(node)
    if nodes.is_loop(node):
        inside = [_indented(f"round {k}:", lines) for k, lines in enumerate(inside, 1)]
    return [line for lines in inside for line in lines] or [
        "abort" if isinstance(node, nodes.Abort) else "skip"
    ]


@recursive
def _items(items: Iterable[Item], place: Mapping[int, int]) -> list[str]:
    lines: list[str] = []
    for item in items:
        if isinstance(item, CX):
            lines.append(f"cx q{place[item.control]}, q{place[item.target]}")
        elif isinstance(item, Single):
            for gate in plainly(place[item.qubit], item.matrix)[0]:
                angles = (
                    f"({', '.join(_number(float(a)) for a in gate.angles)})" if gate.angles else ""
                )
                lines.append(f"{gate.name}{angles} q{gate.qubits[0]}")
        elif isinstance(item, Turn):
            lines.append(f"r{item.axis}({item.angle}) q{place[item.qubit]}")
        elif isinstance(item, Fragment):
            inner = _items(item.items, place)
            is_repeated = item.times > 1 and inner
            lines += _indented(f"repeat {item.times}:", inner) if is_repeated else inner
        elif isinstance(item, Block):
            keyword, (register, value) = (
                "if" if isinstance(item, IfBlock) else "while",
                item.condition,
            )
            lines += _indented(f"{keyword} {register.name} == {value}:", _items([item.body], place))
        elif isinstance(item, Measurement):
            qubits = ", ".join(f"q{place[qubit]}" for qubit in item.qubits)
            lines.append(f"{item.register.name} = measure {qubits}")
        elif not isinstance(item, Barrier):
            lines.append(f"reset q{place[item.qubit]}")
    return lines
