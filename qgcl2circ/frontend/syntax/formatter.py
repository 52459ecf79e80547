"""The canonical text of a program. Comments and single blank lines are kept."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from qgcl2circ.base.recursion import recursive
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.lexer import tokenize
from qgcl2circ.frontend.syntax.parser import parse_program
from qgcl2circ.frontend.syntax.printing import listed, text
from qgcl2circ.source import Source, Span

WIDTH, INDENT = 100, "  "


class Section(NamedTuple):
    """Words, and the block that follows them. `start` is where the words are in the source."""

    words: str
    body: tree.Block = ()
    start: int | None = None


def formatted(source: Source) -> str:
    program, written = parse_program(source), source
    # Comments from inside an expression move out of it, which a second pass may lay out better.
    for _ in range(2):
        written = Source(source.name, _Formatter(written).program())
    if not tree.same(parse_program(written), program):
        raise QGCLError(f"{source.name} cannot be formatted without changing its meaning")
    return written.text


def _arms(arms: Sequence[tree.Arm], first: str, separator: str) -> list[Section]:
    def head(arm: tree.Arm) -> str:
        family = f"{text(arm.family)} : " if arm.family else ""
        return f"{family}{text(arm.guard) if arm.guard else 'else'} ->"

    return [
        Section((separator if k else first) + head(arm), arm.body, arm.span and arm.span.start)
        for k, arm in enumerate(arms)
    ]


def _family(binder: tree.Binder | None) -> str:
    return f" {text(binder)} :" if binder else ""


def _with(weights: tree.Expression | None) -> str:
    return f" with {text(weights)}" if weights else ""


def _signature(name: tree.Name, parameters: Sequence[tree.Name] | None) -> str:
    return name.name + ("" if parameters is None else f"({listed(parameters)})")


def _one_line(block: tree.Block) -> str:
    return "; ".join(map(_flat, block))


@recursive
def _flat(statement: tree.Statement) -> str:
    """A statement on one line, however long."""
    if isinstance(statement, tree.BinaryChoice):
        return (
            f"{_flat(statement.first)} (+)[{_one_line(statement.toss)}] {_flat(statement.second)}"
        )
    pieces = [p for s in _sections(statement) for p in (s.words.strip(), _one_line(s.body)) if p]
    if isinstance(statement, tree.QuantumChoice):
        return pieces[0] + " ".join(pieces[1:-1]) + pieces[-1]
    return " ".join(pieces)


def _sections(statement: tree.Statement) -> list[Section]:
    end = Section("end", start=statement.span and statement.span.end - 1)
    match statement:
        case tree.Qif(coins, weights, arms):
            head = Section(f"qif [{listed(coins)}]{_with(weights)}")
            return [head, *_arms(arms, "   ", "[] "), end._replace(words="fiq")]
        case tree.QuantumChoice(toss, weights, arms):
            head = Section(f"[{_one_line(toss) or ' '}]{_with(weights)} (")
            return [head, *_arms(arms, "    ", "(+) "), end._replace(words=")")]
        case tree.Measure(observation, arms) if arms:
            return [Section(f"measure {text(observation)} ="), *_arms(arms, "   ", "[] "), end]
        case tree.Choose(options):
            sections = [Section("choose" + _family(options[0][0]), options[0][1])]
            for (_, _, weight), (family, body, _) in pairwise(options):
                sections.append(
                    Section(
                        f"@ {text(weight)} []{_family(family)}",
                        body,
                        weight.span and weight.span.start,
                    )
                )
            return [*sections, end._replace(words=f"@ {text(options[-1][2])} end")]
        case tree.If(test, then, otherwise):
            rest = [] if otherwise is None else [Section("else", otherwise)]
            return [Section(f"if {text(test)} then", then), *rest, end]
        case tree.QuantumIf(test, weights, then, otherwise):
            rest = [] if otherwise is None else [Section("else", otherwise)]
            # A test that began with a square bracket would read as a list of coins.
            written = f"({text(test)})" if text(test).startswith("[") else text(test)
            head = Section(f"qif {written}{_with(weights)} then", then)
            return [head, *rest, end._replace(words="fiq")]
        case tree.Group(body):
            return [Section("begin", body), end]
        case tree.For() | tree.Repeat() | tree.While() | tree.Procedure():
            return [Section(f"{_loop_head(statement)} do", statement.body), end]
    return [Section(_simple(statement))]


def _loop_head(statement: tree.Statement) -> str:
    match statement:
        case tree.For(binder):
            return text(binder)
        case tree.Repeat(times):
            return f"repeat {text(times)}"
        case tree.While(observation, outcome, limit):
            return f"while {text(observation)} = {text(outcome)}" + (
                f" max {text(limit)}" if limit else ""
            )
    assert isinstance(statement, tree.Procedure)
    operands = f"[{listed(statement.operands)}]" if statement.operands else ""
    return f"proc {_signature(statement.name, statement.parameters or None)}{operands}"


def _simple(statement: tree.Statement) -> str:
    match statement:
        case tree.Apply(operation, operands):
            return text(operation) + (f"[{listed(operands)}]" if operands else "")
        case tree.Import(path):
            return f'import "{path}"'
        case tree.Measure(observation):
            return f"measure {text(observation)}"
        case tree.Definition(keyword, name, parameters, value):
            return f"{keyword} {_signature(name, parameters)} = {text(value)}"
        case tree.MeasurementDefinition(name, parameters, outcomes):
            entries = (
                f"{text(label)}: {text(operator) if operator else 'else'}"
                for label, operator in outcomes
            )
            return f"measurement {_signature(name, parameters)} = {{{', '.join(entries)}}}"
        case tree.Variables(keyword, names, kind, state):
            typed = f" : {text(kind)}" if kind else ""
            return f"{keyword} {listed(names)}{typed}" + (f" := {text(state)}" if state else "")
    return "skip" if isinstance(statement, tree.Skip) else "abort"


def _is_simple(statement: tree.Statement) -> bool:
    return not isinstance(statement, tree.BinaryChoice) and len(_sections(statement)) == 1


class _Formatter:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.comments = tokenize(source).comments
        self.starts = [comment.start for comment in self.comments]
        self.placed = 0
        self.lines: list[str] = []

    def program(self) -> str:
        self._block(parse_program(self.source), "")
        self._comments_before(len(self.source.text), "")
        return "".join(f"{line}\n" for line in self.lines)

    def _blank_line_before(self, span: Span) -> None:
        line = span.line
        leads = not self.source.line(line)[: span.column - 1].strip()
        if (
            leads
            and line > 1
            and not self.source.line(line - 1).strip()
            and self.lines
            and self.lines[-1]
        ):
            self.lines.append("")

    def _comments_before(self, offset: int, indent: str) -> None:
        while self.placed < len(self.comments) and self.starts[self.placed] < offset:
            comment = self.comments[self.placed]
            self.placed += 1
            trails = self.source.line(comment.line)[: comment.column - 1].strip()
            if trails and self.lines and "#" not in self.lines[-1]:
                self.lines[-1] += f"  {comment.text.rstrip()}"
            else:
                self._blank_line_before(comment)
                self.lines.append(indent + comment.text.rstrip())

    def _has_comment(self, start: int, end: int) -> bool:
        return bisect_left(self.starts, start) < bisect_left(self.starts, end)

    @recursive
    def _block(self, block: tree.Block, indent: str) -> None:
        for statement in block:
            assert statement.span is not None
            self._comments_before(statement.span.start, indent)
            self._blank_line_before(statement.span)
            self._statement(statement, indent)

    def _statement(self, statement: tree.Statement, indent: str) -> None:
        assert statement.span is not None
        if isinstance(statement, tree.BinaryChoice) or _is_simple(statement):
            self._line(statement, indent)
            return
        sections = _sections(statement)
        shallow = all(
            len(section.body) <= 1 and all(map(_is_simple, section.body)) for section in sections
        )
        opens_block = isinstance(statement, tree.For | tree.Repeat | tree.While | tree.Procedure)
        if shallow and not opens_block and not self._has_comment(*statement.span[1:]):
            if len(flat := indent + _flat(statement)) <= WIDTH:
                self.lines.append(flat)
                return
        for section in sections:
            self._section(section, indent)

    def _section(self, section: Section, indent: str) -> None:
        is_arm = section.words.endswith("->")
        inner = indent + INDENT * (3 if is_arm else 1)
        if section.start is not None:
            self._comments_before(section.start, indent + INDENT)
        head, body = indent + INDENT * is_arm + section.words, section.body
        if is_arm and body and all(map(_is_simple, body)) and body[-1].span:
            line = f"{head} {_one_line(body)}"
            if len(line) <= WIDTH and not self._has_comment(section.start or 0, body[-1].span.end):
                self.lines.append(line)
                return
        self.lines.append(head)
        self._block(body, inner + INDENT * is_arm)

    def _line(self, statement: tree.Statement, indent: str) -> None:
        line, value = indent + _flat(statement), getattr(statement, "value", None)
        assert statement.span is not None
        crowded = len(line) > WIDTH or self._has_comment(*statement.span[1:])
        if not (crowded and isinstance(value, tree.List) and value.items):
            self.lines.append(line)
            return
        self.lines.append(line.removesuffix(text(value)) + "[")
        for item in value.items:
            self._comments_before(item.span.start if item.span else 0, indent + INDENT)
            self.lines.append(f"{indent}{INDENT}{text(item)},")
        self._comments_before(statement.span.end, indent + INDENT)
        self.lines.append(f"{indent}]")
