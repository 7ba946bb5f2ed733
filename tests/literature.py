"""Ten models from the literature, each as a scenario and again as handwritten equations.

They follow the structure of the works named. The values are our own, apart from SIDARTHE's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from epipath import Scenario


@dataclass
class Handwritten:
    """`change` gives the right-hand sides, and last the rate of new infections. `number` is the
    reproduction number at a healthy state. `backward` is dq/dt of the branching process."""

    keys: dict
    change: Callable
    healthy: Callable
    cured: list
    number: Callable
    backward: Callable
    carriers: list
    cases: list
    lever: str
    endemic: int  # how many endemic equilibria there are
    periodic_number: Callable | None = None

    @property
    def scenario(self):
        return Scenario(**self.keys)

    def values(self, **changed):
        return SimpleNamespace(**self.keys["parameters"] | changed)

    def r0(self, **changed):
        p = self.values(**changed)
        return self.periodic_number(p) if self.periodic_number else self.number(self.healthy(p), p)


def keys(compartments, infected, initial, until, flows, scale=1, **parameters):
    return {
        "compartments": compartments.split(),
        "infected": infected.split(),
        "initial": initial,
        "until": until,
        "every": until / 200,
        "scale": scale,
        "parameters": parameters,
        "flows": {f"f{n}": flow for n, flow in enumerate(flows.split(";"))},
    }


def dengue():
    """Esteva and Vargas (1998), with the mosquitoes listed first and other hosts to bite."""

    def change(t, x, p):
        Iv, Sv, R, I, S = x
        men, flies = (
            p.b * p.bh * S * Iv / (S + I + R + p.m),
            p.b * p.bv * Sv * I / (S + I + R + p.m),
        )
        return [
            flies - p.nu * Iv,
            p.A - flies - p.nu * Sv,
            p.g * I - p.mu * R,
            men - (p.g + p.mu) * I,
            p.L - men - p.mu * S,
            men + flies,
        ]

    def bites(x, p):
        return p.b * p.bh * x[4] / (x[4] + p.m), p.b * p.bv * x[1] / (x[4] + p.m)

    def backward(t, q, x, p):
        (men, flies), (v, h) = bites(x, p), q
        return [men * v * (h - 1) + p.nu * (1 - v), flies * h * (v - 1) + (p.g + p.mu) * (1 - h)]

    return Handwritten(
        keys(
            "Iv Sv R I S",
            "I Iv",
            {"S": 4000, "Sv": 7998, "Iv": 2},
            300,
            "-> S : L; -> Sv : A; S -> I : b * bh * S * Iv / (S + I + R + m);"
            "Sv -> Iv : b * bv * Sv * I / (S + I + R + m); I -> R : g * I; S -> : mu * S;"
            "I -> : mu * I; R -> : mu * R; Sv -> : nu * Sv; Iv -> : nu * Iv",
            L=4,
            mu=0.001,
            A=800,
            nu=0.1,
            b=0.5,
            bh=0.4,
            bv=0.6,
            m=1000,
            g=0.15,
        ),
        change,
        lambda p: [0, p.A / p.nu, 0, 0, p.L / p.mu],
        [0, 8000, 0, 0, 4000],
        lambda x, p: np.sqrt(np.prod(bites(x, p)) / p.nu / (p.g + p.mu)),
        backward,
        ["Iv", "I"],
        ["Iv", "I"],
        "b",
        1,
    )


def cholera():
    """Codeço (2001): a dose response, and bacteria that multiply more slowly than they die."""

    def change(t, x, p):
        S, I, B = x
        new = p.a * B / (p.K + B) * S
        return [p.n * (p.H - S) - new, new - p.r * I, (p.nb - p.mb) * B + p.e * I, new]

    def backward(t, q, x, p):
        i, b = q
        return [
            p.e * i * (b - 1) + p.r * (1 - i),
            p.a * x[0] / p.K * b * (i - 1) + p.nb * b * (b - 1) + p.mb * (1 - b),
        ]

    return Handwritten(
        keys(
            "S I B",
            "I B",
            {"S": 4999, "I": 1},
            300,
            "-> S : n * H; S -> : n * S; S -> I : a * B / (K + B) * S; I -> : r * I;"
            "-> B : e * I + nb * B; B -> : mb * B",
            n=0.002,
            H=5000,
            a=1,
            K=50_000,
            r=0.2,
            e=2,
            nb=0.1,
            mb=0.43,
        ),
        change,
        lambda p: [p.H, 0, 0],
        [5000, 0, 0],
        lambda x, p: p.a * p.e * x[0] / (p.K * p.r * (p.mb - p.nb)),
        backward,
        ["I", "B"],
        ["I"],
        "a",
        1,
    )


def gonorrhoea():
    """Hethcote and Yorke (1984): the shares of women and men infected, with no susceptibles."""

    def change(t, x, p):
        w, m = x
        gains = p.lw * m * (1 - w), p.lm * w * (1 - m)
        return [gains[0] - w / p.dw, gains[1] - m / p.dm, sum(gains)]

    def backward(t, q, x, p):
        w, m = q
        return [p.lm * w * (m - 1) + (1 - w) / p.dw, p.lw * m * (w - 1) + (1 - m) / p.dm]

    return Handwritten(
        keys(
            "w m",
            "w m",
            {"m": 0.001},
            1500,
            "-> w : lw * m - lw * m * w; -> m : lm * (1 - m) * w; w -> : w / dw; m -> : m / dm",
            scale=2000,
            lw=0.09,
            lm=0.04,
            dw=50,
            dm=15,
        ),
        change,
        lambda p: [0, 0],
        [0, 0],
        lambda x, p: np.sqrt(p.lw * p.lm * p.dw * p.dm),
        backward,
        ["w", "m"],
        ["w", "m"],
        "dw",
        1,
    )


def west_nile():
    """Wonham, de-Camino-Beck and Lewis (2004): larvae, a latent stage, and birds that die."""

    def change(t, x, p):
        S, I, R, _, L, M, E, V = x
        birds, flies = p.a * p.b * V * S / (S + I + R), p.a * p.c * M * I / (S + I + R)
        return [
            -birds,
            birds - (p.d + p.g) * I,
            p.g * I,
            p.d * I,
            p.f * (M + E + V) - (p.m + p.ml) * L,
            p.m * L - flies - p.mu * M,
            flies - (p.k + p.mu) * E,
            p.k * E - p.mu * V,
            birds + flies,
        ]

    def number(x, p):
        return np.sqrt(p.a**2 * p.b * p.c * x[5] / x[0] * p.k / (p.k + p.mu) / p.mu / (p.d + p.g))

    def backward(t, q, x, p):
        i, e, v = q
        return [
            p.a * p.c * x[5] / x[0] * i * (e - 1) + (p.d + p.g) * (1 - i),
            p.k * (v - e) + p.mu * (1 - e),
            p.a * p.b * v * (i - 1) + p.mu * (1 - v),
        ]

    return Handwritten(
        keys(
            "S I R X L M E V",
            "I E V",
            {"S": 1999, "I": 1, "L": 5000, "M": 10_000},
            400,
            "S -> I : a * b * V * S / (S + I + R); I -> R : g * I; I -> X : d * I;"
            "-> L : f * (M + E + V); L -> M : m * L; L -> : ml * L;"
            "M -> E : a * c * M * I / (S + I + R); E -> V : k * E; M -> : mu * M; E -> : mu * E;"
            "V -> : mu * V",
            a=0.2,
            b=0.88,
            c=0.16,
            d=0.14,
            g=0.06,
            f=0.04,
            m=0.06,
            ml=0.02,
            k=0.1,
            mu=0.03,
        ),
        change,
        lambda p: [2000, 0, 0, 0, 5000, 10_000, 0, 0],
        [2000, 0, 0, 0, 5000, 10_000, 0, 0],
        number,
        backward,
        ["I", "E", "V"],
        ["I", "E", "V"],
        "a",
        0,
    )


def virus_in_a_host():
    """Nowak and Bangham (1996): cells, and the free virus that they make."""

    def change(t, x, p):
        T, Y, V = x
        return [p.s - p.d * T - p.b * T * V, p.b * T * V - p.a * Y, p.k * Y - p.u * V, p.b * T * V]

    def backward(t, q, x, p):
        y, v = q
        return [p.k * y * (v - 1) + p.a * (1 - y), p.b * x[0] * v * (y - 1) + p.u * (1 - v)]

    return Handwritten(
        keys(
            "T Y V",
            "Y V",
            {"T": 3000, "V": 5},
            60,
            "-> T : s; T -> : d * T; T -> Y : b * T * V; Y -> : a * Y; -> V : k * Y; V -> : u * V",
            s=300,
            d=0.1,
            b=2e-4,
            a=0.5,
            k=10,
            u=3,
        ),
        change,
        lambda p: [p.s / p.d, 0, 0],
        [3000, 0, 0],
        lambda x, p: p.b * x[0] * p.k / (p.a * p.u),
        backward,
        ["Y", "V"],
        ["Y"],
        "k",
        1,
    )


def rabies():
    """Anderson, Jackson, May and Smith (1981): foxes that grow logistically, from above K."""

    def change(t, x, p):
        S, E, I = x
        crowding, new = p.r * (S + E + I) / p.K, p.b * S * I
        return [
            p.r * S - crowding * S - new,
            new - (p.s + p.m + crowding) * E,
            p.s * E - (p.a + p.m + crowding) * I,
            new,
        ]

    def number(x, p):
        death = p.m + p.r * x[0] / p.K
        return p.b * x[0] * p.s / (p.s + death) / (p.a + death)

    def backward(t, q, x, p):
        (e, i), death = q, p.m + p.r * x[0] / p.K
        return [p.s * (i - e) + death * (1 - e), p.b * x[0] * i * (e - 1) + (p.a + death) * (1 - i)]

    return Handwritten(
        keys(
            "S E I",
            "E I",
            {"S": 3, "I": 0.001},
            4,
            "-> S : r * S * (1 - N / K); S -> E : b * S * I; E -> I : s * E;"
            "E -> : (m + r * N / K) * E; I -> : (a + m + r * N / K) * I",
            scale=2000,
            r=0.5,
            K=2,
            b=80,
            s=13,
            a=73,
            m=0.5,
        ),
        change,
        lambda p: [p.K, 0, 0],
        [3.001, 0, 0],
        number,
        backward,
        ["E", "I"],
        ["E", "I"],
        "b",
        1,
    )


def seasonal_vectors():
    """After Bacaër (2007): a host-vector model in which the mosquitoes hatch by season."""

    def hatching(t, p):
        return p.A * (1 + p.e * np.cos(2 * np.pi * t / 12))

    def change(t, x, p):
        S, I, M, V = x
        men, flies = p.b * S * V / (S + I), p.c * M * I / (S + I)
        return [
            p.g * I - men,
            men - p.g * I,
            hatching(t, p) - flies - p.mu * M,
            flies - p.mu * V,
            men + flies,
        ]

    def mosquitoes(t, p):
        speed = 2 * np.pi / 12
        return p.A / p.mu + (p.A * p.e * np.exp(1j * speed * t) / (p.mu + 1j * speed)).real

    def periodic_number(p):
        def multiplier(r):
            def slopes(t, y):
                matrix = [[-p.g, p.b / r], [p.c * mosquitoes(t, p) / 3000 / r, -p.mu]]
                return (matrix @ y.reshape(2, 2)).ravel()

            end = solve_ivp(slopes, (0, 12), np.eye(2).ravel(), "DOP853", rtol=1e-9, atol=1e-12).y[
                :, -1
            ]
            return np.log(np.abs(np.linalg.eigvals(end.reshape(2, 2))).max())

        return brentq(multiplier, 0.9, 2.1, xtol=1e-8)

    def backward(t, q, x, p):
        i, v = q
        return [p.c * x[2] / x[0] * i * (v - 1) + p.g * (1 - i), p.b * v * (i - 1) + p.mu * (1 - v)]

    return Handwritten(
        keys(
            "S I M V",
            "I V",
            {"S": 2998, "I": 2, "M": 1000},
            18,
            "S -> I : b * S * V / (S + I); I -> S : g * I; M -> V : c * M * I / (S + I);"
            "-> M : A * (1 + e * cos(2 * pi * t / 12)); M -> : mu * M; V -> : mu * V",
            b=3,
            c=3,
            g=0.8,
            A=4000,
            e=0.8,
            mu=2,
        ),
        change,
        lambda p: [3000, 0, mosquitoes(0, p), 0],
        [3000, 0, 1000, 0],
        lambda x, p: np.sqrt(p.b * p.c * x[2] / x[0] / p.g / p.mu),
        backward,
        ["I", "V"],
        ["I", "V"],
        "b",
        0,
        periodic_number,
    )


def herpes():
    """Tudor (1990): the recovered relapse, and `infected` omits them."""

    def change(t, x, p):
        S, I, R = x
        new = p.b * S * I / (S + I + R)
        return [
            p.mu * (I + R) - new,
            new - (p.g + p.mu) * I + p.w * R,
            p.g * I - (p.w + p.mu) * R,
            new,
        ]

    def backward(t, q, x, p):
        i, r = q
        return [p.b * i * (i - 1) + p.g * (r - i) + p.mu * (1 - i), p.w * (i - r) + p.mu * (1 - r)]

    return Handwritten(
        keys(
            "S I R",
            "I",
            {"S": 2999, "I": 1},
            400,
            "-> S : mu * N; S -> I : b * S * I / N; I -> R : g * I; R -> I : w * R;"
            "S -> : mu * S; I -> : mu * I; R -> : mu * R",
            b=0.3,
            g=0.5,
            w=0.1,
            mu=0.02,
        ),
        change,
        lambda p: [3000, 0, 0],
        [3000, 0, 0],
        lambda x, p: p.b * (p.w + p.mu) / (p.mu * (p.g + p.w + p.mu)),
        backward,
        ["I", "R"],
        ["I"],
        "w",
        1,
    )


def leaky_vaccine():
    """Kribs-Zaleta and Velasco-Hernández (2000): an SIS with a backward bifurcation."""

    def change(t, x, p):
        V, S, I = x
        first, second = p.b * S * I / sum(x), p.s * p.b * V * I / sum(x)
        return [
            p.f * S - second - p.w * V,
            p.c * I + p.w * V - first - p.f * S,
            first + second - p.c * I,
            first + second,
        ]

    def number(x, p):
        return p.b * (x[1] + p.s * x[0]) / (x[0] + x[1]) / p.c

    def backward(t, q, x, p):
        return [number(x, p) * p.c * q[0] * (q[0] - 1) + p.c * (1 - q[0])]

    return Handwritten(
        keys(
            "V S I",
            "I",
            {"V": 4800, "S": 198, "I": 2},
            100,
            "S -> I : b * S * I / N; V -> I : s * b * V * I / N; I -> S : c * I; S -> V : f * S;"
            "V -> S : w * V",
            b=6,
            s=0.1,
            c=1,
            f=0.24,
            w=0.01,
        ),
        change,
        lambda p: [5000 * p.f / (p.f + p.w), 5000 * p.w / (p.f + p.w), 0],
        [4800, 200, 0],
        number,
        backward,
        ["I"],
        ["I"],
        "f",
        2,
    )


def sidarthe():
    """Giordano et al. (2020), in fractions, with the values for Italy's first days."""

    def change(t, x, p):
        S, I, D, A, R, T, _, _ = x
        new = S * (p.alpha * I + p.beta * (D + R) + p.gamma * A)
        return [
            -new,
            new - (p.eps + p.zeta + p.lam) * I,
            p.eps * I - (p.zeta + p.lam) * D,
            p.zeta * I - (p.theta + p.mu + p.kappa) * A,
            p.zeta * D + p.theta * A - (p.nu + p.kappa) * R,
            p.mu * A + p.nu * R - (p.kappa + p.tau) * T,
            p.lam * (I + D) + p.kappa * (A + R + T),
            p.tau * T,
            new,
        ]

    def number(x, p):
        r1, r2, r3, r4 = (
            p.eps + p.zeta + p.lam,
            p.zeta + p.lam,
            p.theta + p.mu + p.kappa,
            p.nu + p.kappa,
        )
        later = p.beta * p.zeta * (p.eps / r2 + p.theta / r3) / r4
        return x[0] * (p.alpha + p.beta * p.eps / r2 + p.gamma * p.zeta / r3 + later) / r1

    def backward(t, q, x, p):
        i, d, a, r = q
        return [
            p.alpha * i * (i - 1) + p.eps * (d - i) + p.zeta * (a - i) + p.lam * (1 - i),
            p.beta * d * (i - 1) + p.zeta * (r - d) + p.lam * (1 - d),
            p.gamma * a * (i - 1) + p.theta * (r - a) + (p.mu + p.kappa) * (1 - a),
            p.beta * r * (i - 1) + (p.nu + p.kappa) * (1 - r),
        ]

    return Handwritten(
        keys(
            "S I D A R T H E",
            "I D A R T",
            {"S": 0.9998, "I": 0.0002},
            300,
            "S -> I : S * (alpha * I + beta * (D + R) + gamma * A); I -> D : eps * I;"
            "I -> A : zeta * I; D -> R : zeta * D; A -> R : theta * A; A -> T : mu * A;"
            "R -> T : nu * R; I -> H : lam * I; D -> H : lam * D; A -> H : kappa * A;"
            "R -> H : kappa * R; T -> H : kappa * T; T -> E : tau * T",
            scale=5000,
            alpha=0.57,
            beta=0.011,
            gamma=0.456,
            eps=0.171,
            theta=0.371,
            zeta=0.125,
            mu=0.017,
            nu=0.027,
            tau=0.01,
            lam=0.034,
            kappa=0.017,
        ),
        change,
        lambda p: [1, 0, 0, 0, 0, 0, 0, 0],
        [1, 0, 0, 0, 0, 0, 0, 0],
        number,
        backward,
        list("IDAR"),
        list("IDART"),
        "eps",
        0,
    )


MODELS = [
    dengue,
    cholera,
    gonorrhoea,
    west_nile,
    virus_in_a_host,
    rabies,
    seasonal_vectors,
    herpes,
    leaky_vaccine,
    sidarthe,
]
