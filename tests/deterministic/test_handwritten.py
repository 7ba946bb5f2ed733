"""The built-in models against equations written out by hand."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epipath
from epipath.deterministic import drift, jacobian


def region(x, d, b, sigma, beta, gamma, phi):
    S, E, I, R = x
    new = beta * S * I / x.sum()
    return [
        1 - d * S - new - b * S + sigma[0] * S,
        new - (d + gamma + b) * E + sigma[1] * E,
        gamma * E - (d + phi) * I,
        phi * I - (d + b) * R + sigma[2] * R,
    ]


def paths(x):
    lanes, change = x.reshape(2, 2, 4), np.zeros((2, 2, 4))  # path, direction, compartment
    switch = [[0.01, 0.02], [0.02, 0.03]]
    for path, way in np.ndindex(2, 2):
        d, beta, gamma, phi = [(0.013, 0.5076, 0.85, 0.4), (0.014, 0.99, 0.99, 0.003)][way]
        S, E, I, R = here = lanes[path, way]
        new = beta * S * (I + lanes[path, 1 - way, 2]) / here.sum()
        change[path, way] = [
            d * here.sum() - d * S - new,
            new - (d + gamma) * E,
            gamma * E - (d + phi) * I,
            phi * I - d * R,
        ]
        change[path, way] += np.array([1, 1, 0, 1]) * (
            switch[1 - path][way] * lanes[1 - path, way] - switch[path][way] * here
        )
    return change


def sveit(
    x,
    A=55.496,
    mu=0.0143,
    q=0.6,
    sigma=0.2,
    p=0.05,
    eps=0.03,
    delta=0.5,
    xi=0.9,
    k=0.3,
    beta=0.05,
    gamma=0.5,
):
    S, V, E, I, T = x
    return [
        q * mu * A - (mu + p) * S - beta * S * I + eps * V,
        (1 - q) * mu * A + p * S - beta * sigma * V * I - (mu + eps) * V,
        beta * I * (S + sigma * V) - (mu + gamma) * E + (1 - k) * delta * T,
        gamma * E - (mu + 0.3 + xi) * I + k * delta * T,
        xi * I - (mu + 0.05 + delta) * T,
    ]


def two_cities(x):
    values = [
        (0.005, 0.000451764625608329, 0.013498, 0.000732039, 0.0007156, 2337993),
        (0.007, 0.000194062, 0.013749, 0.002824, 0.0007746, 1022755),
    ]
    cities, change = x.reshape(2, 3), []
    for (S, I, R), (alpha, gamma, mu_s, mu_i, p, N) in zip(cities, values, strict=True):
        change.append(
            [
                p * N - alpha * S * I / N - (mu_s + gamma) * S,
                alpha * S * I / N - (mu_i + gamma) * I,
                gamma * (S + I) - mu_s * R,
            ]
        )
    return change + np.array([0.001, 0.0001, 0.001]) * (cities[::-1] - cities)


def siqs(
    x, a=2, b=0.2, c=0.5, d=0.5, e=0.4, f=1.2, alpha=0.1, beta=2, gamma=0.9, out=0.1, entry=0.3
):
    change = []
    for (S, I, Q), (S2, I2, _) in zip(x.reshape(2, 3), x.reshape(2, 3)[::-1], strict=True):
        T, new = gamma * (1 - out) * alpha * S2 * I2 / (S2 + (1 - out) * I2), beta * S * I / (S + I)
        change += [
            a - b * S - new + d * I + f * Q - alpha * S + alpha * S2 - T,
            new - (c + d + alpha) * I + (1 - entry) * ((1 - out) * alpha * I2 + T),
            out * alpha * I - (e + f) * Q + entry * ((1 - out) * alpha * I2 + T),
        ]
    return change


def jakarta(
    x,
    mu=0.005605,
    beta=0.00447,
    psi=0.0043668,
    chi=0.0000699,
    eta=0.335634,
    zeta=0.002236,
    rho=0.536805,
    tau=0.004427,
):
    S, E, A, I, T1, T2, R = x
    return [
        0.00979755 - beta * S * (I + A) - mu * S,
        beta * S * (I + A) - (6 + mu) * E,
        eta * 6 * E - (zeta + mu) * A,
        (1 - eta) * 6 * E - (tau + mu) * I,
        zeta * A + (1 - rho) * tau * I - (chi + psi + mu) * T1,
        rho * tau * I - (chi + psi + mu) * T2,
        psi * (T1 + T2) - mu * R,
    ]


def species(x):
    state, change = x.reshape(2, 2, 4), np.zeros((2, 2, 4))  # patch, species, compartment
    for patch, i in np.ndindex(2, 2):
        beta = [[(0.35, 0.25)[patch], 0.1], [0.15, 0.2]][i]
        eps, gamma, d, m = [(0.3, 0.15, 0.002, 0.01), (0.2, 0.1, 0.005, 0.03)][i]
        S, E, I, R = here = state[patch, i]
        new = S * np.dot(beta, state[patch, :, 2] / state[patch].sum(axis=1))
        change[patch, i] = [
            d * (here.sum() - S) - new,
            new - (d + eps) * E,
            eps * E - (d + gamma) * I,
            gamma * I - d * R,
        ]
        change[patch, i] += m * (state[1 - patch, i] - here)
    return change


def flagship(x):
    places, change = x.reshape(6, 4), np.zeros((6, 4))
    for n, (S, E, I, _) in enumerate(places):
        new = (
            [0.5, 0.3, 0.4, 0.4, 0.1, 0.1][n]
            * S
            * (I + (n > 1) * places[n ^ 1, 2])
            / places[n].sum()
        )
        change[n] = [-new, new - E / 3, E / 3 - I / 5, I / 5] + (n < 2) * 0.0005 * (
            [places[n].sum(), 0, 0, 0] - places[n]
        )
    moves = [
        (0, 2, 0.008),
        (1, 3, 0.012),
        (0, 4, 0.004),
        (1, 5, 0.006),
        (2, 1, 1),
        (3, 0, 1),
        (4, 1, 0.5),
        (5, 0, 0.5),
    ]
    for source, target, rate in [*moves, (2, 4, 0.02), (3, 5, 0.02), (4, 2, 0.01), (5, 3, 0.01)]:
        change[[source, target]] += np.outer([-rate, rate], places[source] * [1, 1, 0, 1])
    return change


def three_cities(x):
    """Arino and van den Driessche (2003), over home, place and compartment."""
    state, home = x.reshape(3, 3, 4), np.eye(3)[..., None]
    leave = np.array([[0, 0.01, 0.002], [0.02, 0, 0.004], [0.03, 0.01, 0]])[..., None]
    back = np.array([[0, 1 / 2, 1], [1 / 2, 0, 1 / 3], [1, 1 / 3, 0]])[..., None]
    S, E, I, R = np.moveaxis(state, -1, 0)
    new = S * [0.5, 0.4, 0.3] * I.sum(axis=0) / state.sum(axis=(0, 2))
    births = np.diag(0.0002 * state.sum(axis=(1, 2)))
    local = np.stack([births - new + R / 200, new - E / 3, E / 3 - I / 5, I / 5 - R / 200], axis=-1)
    outward = leave * (state * home).sum(axis=1, keepdims=True) - back * state
    return local - 0.0002 * state + outward - home * outward.sum(axis=1, keepdims=True)


def dengue(x):
    Sh, Eh, Ih, Rh, Sv, Ev, Iv = x
    people, mu = x[:4].sum(), 1 / (70 * 365)
    men, flies = 0.6 * 0.4 * Sh * Iv / people, 0.6 * 0.45 * Sv * Ih / people
    return [
        mu * people - men - mu * Sh,
        men - (1 / 5 + mu) * Eh,
        Eh / 5 - (1 / 6 + mu) * Ih,
        Ih / 6 - mu * Rh,
        1000 - flies - Sv / 12,
        flies - (1 / 10 + 1 / 12) * Ev,
        Ev / 10 - Iv / 12,
    ]


def ages_and_border(x):
    regions = x.reshape(2, 4, 3)  # region, compartment, age
    contacts = np.array([[9.7, 3.6, 0.45], [1.5, 7.5, 0.7], [0.75, 2.8, 2.5]])
    eastward = np.r_[0.0002, 0.001, 0.0002] * (regions[0] - 1.5 * regions[1])
    change = np.array([-eastward, eastward])
    for here, (S, E, I, R) in zip(change, regions, strict=True):
        new = 0.04 * S * (contacts @ (I / (S + E + I + R)))
        here += [-new, new - E / 3, E / 3 - I / 5, I / 5]
    return change


BY_HAND = {
    "dengue": dengue,
    "ages-and-border": ages_and_border,
    "sir": lambda x: [
        -0.3 * x[0] * x[1] / x.sum(),
        0.3 * x[0] * x[1] / x.sum() - 0.1 * x[1],
        0.1 * x[1],
    ],
    "two-regions-two-paths": flagship,
    "seir-region-1": lambda x: region(x, 0.013, 0.03, (0.04, 0.03, 0.02), 0.5076, 0.85, 0.4),
    "seir-region-2": lambda x: region(x, 0.014, 0.05, (0.01, 0.07, 0.01), 0.99, 0.99, 0.003),
    "seir-paths": paths,
    "sveit": sveit,
    "surabaya-gresik": two_cities,
    "siqs-screening": siqs,
    "jakarta-seaitr": jakarta,
    "multi-species": species,
    "multi-city": three_cities,
}


@pytest.mark.parametrize("name", epipath.builtin_names())
def test_each_right_hand_side_equals_a_handwritten_one(name):
    system = epipath.load(name).system
    used = [n for n, b in enumerate(system.bins) if name != "seir-paths" or b.place > 1]
    used.sort(key=lambda n: (system.bins[n].home or 0, n))
    for values in np.random.default_rng(1).uniform(0.1, 50, (10, len(used))):
        state = np.zeros(len(system.bins))
        state[used] = values
        assert drift(system, state)[used] == pytest.approx(
            np.ravel(BY_HAND[name](values)), rel=1e-10, abs=1e-12
        )
    slopes = [
        np.ravel(BY_HAND[name](values + h)) - np.ravel(BY_HAND[name](values - h))
        for h in 1e-4 * np.eye(len(used))
    ]
    assert jacobian(system, state).toarray()[np.ix_(used, used)] == pytest.approx(
        np.transpose(slopes) / 2e-4, abs=1e-7
    )


def test_siqs_follows_its_handwritten_ode():
    scenario = epipath.load("siqs-screening")
    truth = solve_ivp(
        lambda _, x: siqs(x),
        (0, 100),
        [0.2, 0.9, 0.5, 1, 0, 0],
        "Radau",
        scenario.times,
        rtol=1e-10,
        atol=1e-12,
    )
    assert epipath.simulate(scenario, "ode").counts[0].reshape(-1, 6) / 100 == pytest.approx(
        truth.y.T, rel=1e-6
    )


def test_round_trips_follow_their_handwritten_ode_by_place_and_by_home():
    scenario, start = epipath.load("multi-city"), np.zeros((3, 3, 4))
    start[range(3), range(3), 0], start[0, 0, 2] = [5940, 3000, 1000], 60
    truth = solve_ivp(
        lambda _, x: three_cities(x).ravel(),
        (0, 150),
        start.ravel(),
        "DOP853",
        scenario.times,
        rtol=1e-11,
        atol=1e-11,
    )
    for by, axis in (("place", 1), ("home", 2)):
        expected = truth.y.T.reshape(-1, 3, 3, 4).sum(axis=axis)
        assert epipath.simulate(scenario, "ode", by=by).counts[0] == pytest.approx(
            expected, rel=1e-6, abs=1e-8
        )
