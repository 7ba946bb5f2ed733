"""A generator of awkward models: species, reservoirs, counters, caps, seasons and fractions."""

from dataclasses import dataclass

import numpy as np

from epipath import Scenario


@dataclass(frozen=True)
class Awkward:
    """`healthy` is the start without infection, and `stages` says where each case comes from."""

    flows: dict
    healthy: dict
    stages: dict
    infected: tuple
    scale: float
    period: float | None

    def scenario(self, *, seed_in=None, cases=3.0, order=None, unit=1.0, until=100.0):
        stage = seed_in or next(iter(self.stages))
        initial = dict(self.healthy)
        initial[stage] = cases / self.scale
        if self.stages[stage]:
            initial[self.stages[stage]] -= initial[stage]
        names = list(initial)
        if order is not None:
            names = np.random.default_rng(order).permutation(names).tolist()
        return Scenario(
            compartments=names,
            infected=self.infected,
            initial=initial,
            until=until / unit,
            every=until / unit / 10,
            scale=self.scale,
            parameters={"u": unit, "k": 1.0},
            flows=self.flows,
        )


def awkward(seed):
    """Half of these have R0 above 1. k multiplies all transmission, and u is the unit of time."""
    random = np.random.default_rng([12, seed])

    def chance(share):
        return random.random() < share

    def rate(low, high):
        return f"{np.exp(random.uniform(np.log(low), np.log(high))):.4g}"

    scale = 1000.0 if chance(0.3) else 1.0
    size, period = 1000 / scale, 40.0 if chance(0.3) else None
    season = f" * (1 + 0.8 * cos(2 * pi * u * t / {period} + {rate(1, 6)}))" if period else ""
    species = ["h", "v"][: 1 + chance(0.5)]
    has_reservoir, flows, healthy, stages, infected = chance(0.35), [], {}, {}, []
    members = {
        x: [f"S{x}", *([f"E{x}"] * chance(0.5)), f"I{x}", *([f"R{x}"] * chance(0.6))]
        for x in species
    }
    for x, other in zip(species, species[::-1], strict=True):
        names, total = members[x], " + ".join(members["h"])
        S, I, first = f"S{x}", f"I{x}", members[x][1]
        healthy |= dict.fromkeys(names, 0.0) | {S: size * (3 if x == "v" else 1)}
        stages |= {name: S for name in names if name[0] in "EI"}
        infected += [name for name in names if name[0] == "I" or (name[0] == "E" and chance(0.7))]
        carrier = f"I{other}" + (" + 0.1 * W" if has_reservoir and x == "h" else "")
        forms = [
            f"({carrier}) / ({total})",
            f"({carrier}) / {size}",
            f"({carrier}) / ({size} + 5 * ({carrier}))",
            f"(1 - exp(-({carrier}) / {size}))",
            f"min({carrier}, {size / 10}) / {size}",
        ]
        new = f"k * {rate(0.05, 0.5)}{season} * {S} * {random.choice(forms)}"
        flows += (
            [f"{S} -> : {new}", f"-> {first} : {new}"]
            if chance(0.2)
            else [f"{S} -> {first} : {new}"]
        )
        if x == "h" and chance(0.4):
            healthy["C"] = 0.0
            flows.append(f"-> C : {new}")
        if first != I:
            flows.append(f"{first} -> {I} : {rate(0.2, 1) if chance(0.7) else 50} * {first}")
        treated = f"min({I}, {size / 20})" if chance(0.3) else I
        flows.append(f"{I} -> {names[-1] if names[-1] != I else S} : {rate(0.1, 0.4)} * {treated}")
        if chance(0.3):
            healthy["D"] = 0.0
            flows.append(f"{I} -> D : {rate(0.01, 0.05)} * {I}")
        if chance(0.6):
            mu, everybody = rate(0.01, 0.1), " + ".join(names)
            births = [
                f"{mu} * {healthy[S]}",
                f"{mu} * ({everybody})",
                f"{mu} * ({everybody}) * (2 - ({everybody}) / {healthy[S]})",
            ]
            flows += [f"-> {S} : {random.choice(births)}", *(f"{n} -> : {mu} * {n}" for n in names)]
    if has_reservoir:
        healthy["W"] = 0.0
        infected.append("W")
        flows += [f"-> W : {rate(0.5, 2)} * Ih", f"W -> : {rate(0.2, 1)} * W"]
    timed = [flow.replace(" : ", " : u * ") for flow in flows]
    return Awkward(
        {f"f{n}": flow for n, flow in enumerate(timed)},
        healthy,
        stages,
        tuple(infected),
        scale,
        period,
    )
