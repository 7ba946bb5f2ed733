"""What happens close to a bifurcation, from exact higher derivatives of the rates."""

import math
from typing import NamedTuple

import numpy as np

from ...model.basics import Array, Floats, Ints
from .face import Node

_CANCELS = 1e-8  # a sum this small against its terms is 0


class Invasion(NamedTuple):
    """Castillo-Chavez and Song's (2004) coefficients. `w` is 1 in the bin `unit`, and v.w = 1."""

    w: Floats
    v: Floats
    unit: int
    a: float
    b: float


def invasion(node: Node, bins: Ints) -> Invasion | None:
    """Where the empty `bins` begin to grow. None if no branch of equilibria sets out with them."""
    face, family, jacobian = node.face, node.face.family, node.jacobian
    block = jacobian[bins][:, bins]
    w, v = np.zeros((2, len(jacobian)))
    w[bins], v[bins] = _perron(block), _perron(block.T)
    infected = bins[family.system.infected_bins[bins]]
    chosen = infected if infected.size else bins
    unit = int(chosen[family.system.bin_compartments[chosen].argmax()])
    w /= w[unit]

    others = family.habitable | face.present
    others[bins] = False
    constants = family.constants(node.value)
    gross = np.abs(family.effects[others]) @ np.abs(family.slopes(node.state, constants))
    sizes = gross.sum(axis=1, keepdims=True) + 1e-300
    rows = np.vstack([jacobian[others] / sizes, family.conserved])
    w[others] = np.linalg.lstsq(rows[:, others], -rows @ w, rcond=1e-13)[0]
    w[np.abs(w) < 1e-13 * np.abs(w).max()] = 0.0
    unmet = np.abs(rows @ w).max(initial=0) > 1e-7 * np.abs(w[bins]).max()
    if unmet or (w[~face.present] < 0).any():
        return None
    empty = others & ~face.present
    v[empty] = np.linalg.lstsq(jacobian[empty][:, empty].T, -(v @ jacobian)[empty], rcond=1e-13)[0]
    v /= v @ w

    weights = v @ family.effects
    # One rate's own terms may cancel too, so its size is also taken with every bin growing.
    bends = family.bends(node.state, constants, np.array([w, np.abs(w)]), 2)
    terms = (weights * bends)[:, weights != 0]
    a = float(terms[0].sum())
    if math.isfinite(a) and abs(a) <= _CANCELS * np.abs(terms).sum():
        a = 0.0
    return Invasion(w, v, unit, a, _growth_by_setting(node, v, w))


def _perron(block: Floats) -> Floats:
    values, vectors = np.linalg.eig(block)
    return np.asarray(np.abs(vectors[:, values.real.argmax()]))


def _growth_by_setting(node: Node, v: Floats, w: Floats) -> float:
    """Along the branch, since the theorem has the equilibrium stay at the origin."""
    shift = np.zeros(len(node.point))
    shift[-1] = 100 * node.face.family.nudge(node.point[-1])
    one, other = (node.face.solve_at(node.point + side * shift) for side in (-1, 1))
    if one is None or other is None:
        return math.nan
    return float(v @ (other.jacobian - one.jacobian) @ w / (other.value - one.value))


def oscillation(node: Node) -> tuple[float, Array]:
    """The angular frequency of the pair of eigenvalues nearest the axis, and its eigenvector in
    the node's basis."""
    values, vectors = np.linalg.eig(node.matrix)
    index = np.where(values.imag > 0, np.abs(values.real), np.inf).argmin()
    return float(values[index].imag), vectors[:, index]


def first_lyapunov(node: Node) -> float:
    """Kuznetsov's first Lyapunov coefficient at a Hopf point, for relative changes of the counts
    and an eigenvector of length 1. Small cycles attract if it is negative."""
    family, bins, matrix = node.face.family, node.face.bins, node.matrix
    constants, counts = family.constants(node.value), node.state[bins]
    frequency, q = oscillation(node)
    values, vectors = np.linalg.eig(matrix.T)
    p = vectors[:, np.abs(values - 1j * frequency).argmin()]
    p = p / (p @ q)

    def along(order: int, *directions: Array) -> Floats:
        changes = np.zeros((len(directions), len(node.state)))
        changes[:, bins] = np.array(directions) @ node.basis.T * counts
        bends = family.bends(node.state, constants, changes, order)
        return np.asarray(bends @ family.effects[bins].T / counts @ node.basis)

    def second(x: Array, y: Array) -> Array:
        size = np.linalg.norm(y) or 1.0
        pairs = [(one, other / size) for one in (x.real, x.imag) for other in (y.real, y.imag)]
        squares = along(2, *(one + side * other for one, other in pairs for side in (1, -1)))
        return np.asarray(size * np.array([1, 1j, 1j, -1]) @ (squares[::2] - squares[1::2]) / 4)

    real, imaginary, plus, minus = along(3, q.real, q.imag, q.real + q.imag, q.real - q.imag)
    third = (4 * real + plus + minus + 1j * (4 * imaginary + plus - minus)) / 6
    shift = np.linalg.solve(matrix, second(q, q.conj()))
    overtone = np.linalg.solve(2j * frequency * np.eye(len(q)) - matrix, second(q, q))
    terms = np.array([third, -2 * second(q, shift), second(q.conj(), overtone)]) @ p
    total = float(terms.sum().real)
    return 0.0 if abs(total) <= _CANCELS * np.abs(terms).sum() else total / (2 * frequency)
