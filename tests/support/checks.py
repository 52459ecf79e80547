"""What must hold of every program, checked through the public API."""

import signal
import traceback
from collections import defaultdict
from functools import cache
from operator import attrgetter
from random import Random
from typing import NamedTuple

import numpy as np

import qgcl2circ as qg
from support import assert_close, haar, parse
from support.programs import Sample, random_program
from support.programs.pieces import dimension, names

EXACT = 1e-7
# OpenQASM 3 is slow to read back, and so is drawn less often.
FORM_WEIGHTS = {"qiskit": 28, "qpy": 4, "cirq": 3, "cirq-json": 1, "qasm2": 5, "qasm3": 1}
FORMS_WITH_LOOPS = ("qiskit", "qpy", "qasm3")
# A program that runs more statements is compiled only at the level that fuses loops.
MOST_UNFUSED_WORK, MOST_ONE_HOT_WORK = 400, 30
MOST_LISTED_PATHS, MOST_DEPTH, MOST_QUBITS = 400, 5_000, 14
# A test fails if these shares of its programs are not checked.
MOST_UNDECIDED, MOST_TIMED_OUT = 0.05, 0.02
STATUSES = ("passed", "refused", "undecided", "timed out", "failed")


class UndecidedError(Exception):
    """A check could not be made."""


class Case(NamedTuple):
    seed: int
    sample: Sample
    options: dict
    form: str
    checks: tuple

    def __str__(self):
        return f"seed {self.seed}, form {self.form}, options {self.options}\n{self.sample.text}"


class Result(NamedTuple):
    status: str
    check: str = ""
    detail: str = ""

    def __str__(self):
        return f"{self.status} in {self.check}: {self.detail}"


def levels(sample):
    return (0, 1, 2) if sample.body.work <= MOST_UNFUSED_WORK else (2,)


def random_options(random, sample):
    options = {"optimize": random.choice([*levels(sample), *levels(sample)[1:], 2])}
    if random.random() < 0.3:
        options["ancillas"] = random.choice([1, 1, 2, 3])
    if random.random() < 0.25:
        chosen = random.sample(sample.variables, random.randint(1, len(sample.variables)))
        options["measure"] = [variable.name for variable in chosen]
    if random.random() < 0.2:
        options["feed_forward"] = False
    if random.random() < 0.12:
        options["objective"] = "depth"
    if random.random() < 0.12:
        options["approximate"] = 10 ** random.uniform(-9, -0.5)
    if not sample.body.endless and sample.body.paths <= 16 and random.random() < 0.2:
        options["defer"] = True
    is_small = sample.body.paths <= 2 and sample.body.work <= 20 and not sample.body.endless
    if is_small and random.random() < 0.015:
        options["device"] = "fake_manila"
    if random.random() < 0.2:
        options |= {"objective": "t", "ancillas": random.choice([0, 1, 2, 4])}
    return options


def random_case(seed, thorough=False, **shape):
    """With `thorough`, the dearer checks run too; otherwise on a fraction of the programs."""
    random = Random(seed)
    sample = random_program(random, **shape)
    forms = FORMS_WITH_LOOPS if sample.body.endless else tuple(FORM_WEIGHTS)
    (form,) = random.choices(forms, [FORM_WEIGHTS[form] for form in forms])
    options = random_options(random, sample)
    checks = tuple(check for check, share in CHECKS.items() if thorough or random.random() < share)
    return Case(seed, sample, options, form, checks)


def _assert_verifies(program, options, form):
    compiled = qg.compile(program, **options)
    # A one-hot circuit is followed as a short list of terms, however wide it is.
    is_too_wide = compiled.cost.qubits > MOST_QUBITS and "one_hot" not in options
    if compiled.cost.depth > MOST_DEPTH or is_too_wide:
        raise UndecidedError("the circuit is too large to write out and check")
    assert compiled.error <= options.get("approximate", 0), f"the error is {compiled.error}"
    # An error of e in the operator norm moves a state by at most 2e in the trace norm.
    tolerance = EXACT + 2 * compiled.error
    circuit = compiled.to(form)
    try:
        verdict = qg.verify(program, circuit, tolerance=tolerance, global_phase=form != "qasm2")
    except qg.LimitError:
        raise
    except qg.QGCLError as error:
        raise AssertionError(f"the compiler's own output was refused: {error}") from error
    if verdict.status == "undecided":
        raise UndecidedError(verdict.reason)
    assert verdict.ok, f"{verdict}\nwith {options}"


def circuit_verifies(case, program):
    _assert_verifies(program, case.options, case.form)


def other_levels_verify(case, program):
    for level in levels(case.sample):
        if level != case.options["optimize"]:
            _assert_verifies(program, {**case.options, "optimize": level}, "qiskit")


def one_hot_verifies(case, program):
    random = Random(case.seed)
    chosen = random.sample(program.variables, random.randint(1, min(3, len(program.variables))))
    chosen, cut = [variable.name for variable in chosen], random.randint(0, 3)
    if case.sample.body.work <= MOST_ONE_HOT_WORK:
        registers = [part for part in (chosen[:cut], chosen[cut:]) if part]
        _assert_verifies(program, {**case.options, "one_hot": registers, "device": None}, case.form)


def _scrambled(case):
    """The program followed by a random gate, which turns coherences into probabilities."""
    finite = [variable for variable in case.sample.variables if variable.values]
    ending = f"param entries = 0; gate Scramble = entries; Scramble[{names(finite)}]"
    return parse(f"{case.sample.text}\n{ending}", entries=haar(dimension(finite), 0))


def evaluator_agrees_with_definition(case, program):
    """On a random input, where unequal maps differ, and record by record."""
    if case.sample.body.paths > MOST_LISTED_PATHS:
        return
    program = _scrambled(case) if program.records else program
    paths = qg.kraus(program)
    size = paths[0][1].shape[1] if paths else 1
    start = haar(size, 1)[0] if size > 1 else np.ones(1)
    exact = qg.simulate(program, start if size > 1 else None)
    rows = [row if isinstance(row, tuple) else (row,) for row in exact.basis()]
    state, chances = 0, defaultdict(float)
    for record, operator in paths:
        image = operator @ start
        state += np.outer(image, image.conj())
        chances[tuple(map(record.get, program.records))] += np.abs(image) ** 2
    gap = np.abs(exact.density_matrix() - state).max()
    assert gap < 1e-9, f"the states differ by {gap}"
    expected = {
        (*row, *record): chance
        for record, column in chances.items()
        for row, chance in zip(rows, column.tolist(), strict=True)
    }
    assert_close(exact.table(exact.names()), expected)
    most = np.linalg.norm(np.vstack([operator for _, operator in paths]), 2) ** 2 if paths else 0
    assert most <= 1 + EXACT, f"the paths of some input have probability {most}"


def probability_is_at_most_one(case, program):
    total = np.trace(qg.simulate(program).density_matrix(case.sample.variables[-1].name)).real
    assert total <= 1 + EXACT, f"the total probability is {total}"


def _assert_never_dearer(case, program, option, values):
    # Routing is a heuristic search, and promises no order.
    options = {**case.options, "device": None}
    measure = {
        "cx": attrgetter("cost.two_qubit_gates"),
        "depth": attrgetter("cost.two_qubit_depth"),
        "t": attrgetter("rotations", "t_count"),
    }[options.get("objective", "cx")]
    counts = [measure(qg.compile(program, **{**options, option: v})) for v in values]
    assert counts == sorted(counts, reverse=True), f"{option} = {values} give {counts}"


def higher_levels_cost_no_more(case, program):
    _assert_never_dearer(case, program, "optimize", levels(case.sample))


def ancillas_cost_no_more(case, program):
    fewer = max(0, case.options.get("ancillas", 0) - 1)
    _assert_never_dearer(case, program, "ancillas", (fewer, fewer + 1 + case.seed % 2))


def formatting_keeps_meaning(case, program):
    once = qg.format_source(case.sample.text)
    assert qg.format_source(once) == once, "formatting is not idempotent"
    level = levels(case.sample)[0]
    before, after = (qg.compile(one, optimize=level).to_qasm3() for one in (program, parse(once)))
    assert before == after, "formatting changed the circuit"


# Each check, and the share of programs that get it. The quick ones go first, in case time runs out.
CHECKS = {
    evaluator_agrees_with_definition: 1,
    probability_is_at_most_one: 1,
    circuit_verifies: 1,
    other_levels_verify: 0.03,
    higher_levels_cost_no_more: 0.1,
    ancillas_cost_no_more: 0.1,
    formatting_keeps_meaning: 0.03,
    one_hot_verifies: 0.03,
}


def _attempt(name, action):
    try:
        action()
    except qg.QGCLError as error:
        return Result("refused", name, error.message)
    except UndecidedError as error:
        return Result("undecided", name, str(error))
    except AssertionError as error:
        return Result("failed", name, str(error) or traceback.format_exc())
    except Exception:
        return Result("failed", name, traceback.format_exc())
    return Result("passed")


def examine(case):
    """The worst result of the case's checks. One that is refused does not stop the others."""
    parsed = []
    results = [_attempt("parse", lambda: parsed.append(parse(case.sample.text)))]
    for check in case.checks if parsed else ():
        results.append(_attempt(check.__name__, lambda check=check: check(case, parsed[0])))
        if results[-1].status == "failed":
            break
    return max(results, key=lambda result: STATUSES.index(result.status))


class TimeIsUp(BaseException):
    """Not an `Exception`, so that no handler in the checked code takes it."""


def _interrupt(*_):
    raise TimeIsUp


def examine_within(case, seconds):
    """The limit is on processor time, so that a busy machine does not change the result."""
    return within(seconds, examine, case) or Result("timed out", "the checks", f"over {seconds} s")


def assert_all_hold(cases, seconds):
    results = [(case, examine_within(case, seconds)) for case in cases]
    failed = [f"{case}\n{result}" for case, result in results if result.status == "failed"]
    assert not failed, "\n\n".join(failed)
    for statuses, most in (
        (["timed out"], MOST_TIMED_OUT),
        (["refused", "undecided"], MOST_UNDECIDED),
    ):
        found = [f"{case.seed}: {result}" for case, result in results if result.status in statuses]
        assert len(found) < most * len(results), "\n".join(found)


def within(seconds, action, argument):
    """The action's result, or None if it takes longer."""
    load_back_ends()
    signal.signal(signal.SIGPROF, _interrupt)
    try:
        # It repeats, because an exception that lands in a callback of the collector is dropped.
        signal.setitimer(signal.ITIMER_PROF, seconds, 1)
        try:
            return action(argument)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except TimeIsUp:
        signal.setitimer(signal.ITIMER_PROF, 0)
        return None


@cache
def load_back_ends():
    """An import that the time limit cut short would break every later program."""
    program = qg.parse("var a, b; CX[a, b]")
    compiled = qg.compile(program, device="fake_manila")
    for form in FORM_WEIGHTS:
        qg.verify(program, compiled.to(form))
