"""Random numbers and arrays, from the generic to the all but degenerate."""

from math import pi

import numpy as np
from scipy.linalg import block_diag, dft, expm

from support import haar


class Numbers:
    """`extreme` is the chance that a number lies very near a special value."""

    def __init__(self, random, extreme=0.0):
        self.random, self.extreme = random, extreme
        self.usual_exponent = random.uniform(-15, 0)

    def is_extreme(self):
        return self.random.random() < self.extreme

    def tiny(self):
        """Log-uniform from 1e-15 to 1. Most are alike, since it is their ratios that show."""
        if self.random.random() < 0.3:
            return 10 ** self.random.uniform(-15, 0)
        return 10 ** min(0, max(-15, self.usual_exponent + self.random.uniform(-0.5, 0.5)))

    def angle(self):
        special = self.random.choice([0, pi / 4, pi / 2, pi, -pi, 2 * pi])
        if self.is_extreme():
            return self.random.choice([0, 0, special]) + self.random.choice([1, -1]) * self.tiny()
        return special if self.random.random() < 0.2 else self.random.uniform(-4, 4)

    def haar(self, dim):
        if dim == 1:
            return np.exp([[1j * self.random.uniform(-pi, pi)]])
        return haar(dim, self.random.randrange(2**31))

    def phases(self, dim):
        return np.exp([1j * self.angle() for _ in range(dim)])

    def special_unitary(self, dim):
        cut = self.random.randint(1, dim - 1)
        makers = [
            lambda: np.eye(dim),
            lambda: np.eye(dim),
            lambda: np.eye(dim)[self.random.sample(range(dim), dim)],
            lambda: np.diag(self.phases(dim)),
            lambda: dft(dim, "sqrtn"),
            lambda: block_diag(np.eye(cut), self.haar(dim - cut)),
        ]
        if dim % 2 == 0:
            makers.append(lambda: np.kron(self.haar(2), self.haar(dim // 2)))
        return self.random.choice(makers)()

    def unitary(self, dim):
        if self.is_extreme():
            noise = self.haar(dim)
            return self.special_unitary(dim) @ expm(0.5j * self.tiny() * (noise + noise.conj().T))
        return self.special_unitary(dim) if self.random.random() < 0.2 else self.haar(dim)

    def amplitudes(self, count):
        """A unit vector with no negative entry."""
        sizes = np.array([self._amplitude() for _ in range(count)], float)
        sizes[self.random.randrange(count)] = self.random.uniform(0.3, 1)
        return sizes / np.linalg.norm(sizes)

    def _amplitude(self):
        if self.random.random() < 0.1:
            return 0.0
        return self.tiny() if self.is_extreme() else self.random.uniform(0.1, 1)

    def vector(self, dim):
        return self.amplitudes(dim) * self.phases(dim)

    def density_matrix(self, dim):
        columns = self.unitary(dim)[:, :2] * self.amplitudes(2)
        return columns @ columns.conj().T

    def operators(self, count, dim):
        """A complete measurement. An outcome may be impossible."""
        kind = self.random.choice(["projective", "weak", "weak", "weak", "general"])
        if kind == "general":
            return np.split(self.unitary(count * dim)[:, :dim], count)
        if kind == "weak":
            columns = [self.amplitudes(count) for _ in range(dim)]
        else:
            columns = [np.eye(count)[self.random.randrange(count)] for _ in range(dim)]
        basis = self.unitary(dim) if self.random.random() < 0.3 else np.eye(dim)
        return [(basis * row) @ basis.conj().T for row in np.transpose(columns)]


class SmallSteps(Numbers):
    """Gates near the identity, whose effect over `rounds` is just past the promised accuracy."""

    def __init__(self, random, rounds):
        super().__init__(random, extreme=1)
        self.step = 10 ** random.uniform(-6.5, -5) / rounds

    def tiny(self):
        return self.step * self.random.uniform(0.5, 2)

    def angle(self):
        return self.random.choice([1, -1]) * self.tiny()

    def special_unitary(self, dim):
        return np.eye(dim)
