"""The step of a walk: a coin qubit chooses between adding and subtracting one odd number."""

from __future__ import annotations

from math import inf, pi

from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX, Primitive, p, rz, single, x
from qgcl2circ.compiler.synthesis.ripples import amounts_by_coin
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.ir import matrices
from qgcl2circ.ir.nodes import Gate
from qgcl2circ.ir.operators import GrayFourier
from qgcl2circ.ir.placement import is_binary, qubits_of

# On more qubits, the smallest angles would come near to rounding.
_MOST_BITS = 40


def stride(task: Task) -> int:
    """What it adds where the coin is 1, if that is odd and it subtracts the same where it is 0."""
    if not 2 < len(task.register) <= _MOST_BITS or not is_binary(task.register):
        return 0
    amounts = amounts_by_coin(task)
    is_opposite = len(amounts) == 2 and sum(amounts) == 2**task.targets
    return amounts[1] if is_opposite and amounts[1] % 2 else 0


def cost(task: Task) -> Estimate:
    cx = task.targets * (task.targets - 1) + 3
    return Estimate(cx, cx, inf)


def there_and_back(task: Task, bound: float) -> Fragment:
    """n(n - 1) + 3 CX on n qubits.

    The lowest bit b flips, and the others gain (2b - 1 ± a) / 2: in their Fourier basis, a phase
    for b and one for the coin. One wire gathers the Gray code's parities as b, and gives them back
    as the coin. The second bit's phase is a half turn, and so a flip that needs no transform.
    """
    (coin,), amount = qubits_of(task.qif.coins), stride(task)
    *upper, second, lowest = qubits_of(task.register)
    there: list[Primitive] = []
    back: list[Primitive] = []
    own = [0.0, 0.0]
    for k, bit in enumerate(upper):
        size = 2 ** (len(upper) + 1 - k)
        turns = pi / size, pi * (amount % (4 * size) / size)
        there += [CX(bit, lowest), rz(lowest, -turns[0])]
        back[:0] = [rz(lowest, -turns[1]), CX(bit, lowest)]
        own = [own[0] + turns[0], own[1] + turns[1]]
    transform = task.handed_back(Gate(GrayFourier(2 ** (len(upper) + 1)), task.register[:-1]))
    change = join(p(second, -pi / 2), transform, single(second, matrices.rx(-pi / 2)))
    carry: list[Primitive] = [CX(coin, second), *[x(second)] * (amount % 4 == 1)]
    opening = rz(lowest, own[0]), rz(coin, own[1]), CX(lowest, coin)
    closing = CX(coin, lowest), CX(lowest, coin), x(lowest)
    return conjugate(change, join(*opening, *there, *carry, CX(coin, lowest), *back, *closing))
