"""The particles of a filter: advancing, resampling, starting anywhere, and own parameters."""

import numpy as np
import pytest
from scipy import stats

import epipath
from epipath import EpipathError
from epipath.abm import Job, Particles
from support import LEVEL, fits, on_engines, pool, sir

methods = on_engines("exact", "rejection", "leap")
DECAY = pool({"death": "X -> : d * X"}, 30, parameters={"d": 0.1})


def with_values(scenario, name, values):
    """A table for each particle, in which one parameter has the given values."""
    system = scenario.system
    table = np.tile(system.epochs[0].constants, (len(values), 1))
    table[:, [entry.name for entry in system.parameters].index(name)] = values
    return table


@methods
def test_particles_pass_epochs_and_moves_between_reports(engine):
    changes = [{"at": 1.5, "set": {"d": 0.3}}, {"at": 3, "move": "-> X : 10"}]
    particles = Particles(Job(DECAY.replace(changes=changes), engine, 1), 4000)
    for time in (0, 1, 2, 2, 3):
        particles.advance(time)
    alive = particles.states[:, 0] - 10
    assert fits(alive, stats.binom(30, np.exp(-0.15 - 0.45))) > LEVEL
    assert fits(alive, stats.binom(30, np.exp(-0.15 - 0.5))) < LEVEL
    assert particles.constants[0].tolist() == particles.system.constants_at(3).tolist()


@methods
def test_particles_start_from_any_states_and_time(engine):
    scenario = pool({"death": "X -> : 0.1 * t * X"}, 1, changes=[{"at": 1, "move": "-> X : 99"}])
    particles = Particles(Job(scenario, engine, 1), 4000)
    particles.start(np.tile([[0], [20]], (2000, 1)), time=2)
    particles.advance(4)
    assert not particles.states[::2].any()
    assert fits(particles.states[1::2, 0], stats.binom(20, np.exp(-0.6))) > LEVEL
    assert fits(particles.states[1::2, 0], stats.binom(20, np.exp(-0.8))) < LEVEL
    with pytest.raises(EpipathError, match="cannot advance to 3"):
        particles.advance(3)
    with pytest.raises(EpipathError, match="whole numbers"):
        particles.start(np.array([0.5]))


@methods
def test_totals_may_overlap_and_are_inherited(engine):
    scenario = sir(counters={"C": "infection"})
    particles = Particles(Job(scenario, engine, 1), 50, np.array([[1, 0], [1, 1], [0, 0]], bool))
    particles.advance(3)
    particles.resample(np.arange(50) // 10)
    assert len(np.unique(particles.states, axis=0)) <= 5
    particles.advance(9)
    assert len(np.unique(particles.states, axis=0)) > 25  # the copies have streams of their own
    infections, recoveries = 990 - particles.states[:, 0], particles.states[:, 2]
    assert (particles.totals == np.c_[infections, infections + recoveries, np.zeros(50)]).all()


@methods
def test_a_copy_inherits_its_parents_triggers(engine):
    changes = [{"when": "X <= 27", "once": True, "set": {"d": 0}, "move": "-> X : 100"}]
    particles = Particles(Job(DECAY.replace(changes=changes), engine, 1), 40)
    particles.advance(1)
    fired = particles.states[:, 0] == 127
    particles.resample(np.repeat([fired.argmax(), fired.argmin()], 20))
    assert particles.constants[:, 0].tolist() == [0] * 20 + [0.1] * 20
    particles.advance(50)
    assert (particles.states == 127).all()


def test_a_slot_does_not_depend_on_the_others_or_on_an_earlier_start():
    job = Job(sir(), "exact", 1)
    whole, part = Particles(job, 60), Particles(job, 2, first_slot=41)
    whole.advance(7)
    whole.start()
    for particles in (whole, part):
        particles.advance(4)
        particles.advance(8)
    assert (whole.states[41:43] == part.states).all()
    assert (whole.states[40:42] != part.states).any()


def test_own_parameters_give_the_runs_of_scenarios_with_those_values():
    """They reach the rates, the conditions and the amounts that are moved."""
    changes = [{"when": "I >= 100 * beta", "move": "S -> R : beta * S"}]
    scenario, values = sir(changes=changes, until=20), np.tile([0.3, 0.45, 0.6], 12)
    particles = Particles(Job(scenario, "exact", 1), len(values))
    particles.set_constants(lambda *_: with_values(scenario, "beta", values))
    particles.advance(20)
    for first, beta in enumerate(values[:3].tolist()):
        runs = epipath.simulate(scenario.with_parameters(beta=beta), "exact", len(values), 1)
        assert (particles.states[first::3] == runs.counts[first::3, -1, 0]).all()


def test_own_parameters_follow_the_epoch_and_the_regime():
    changes = [{"when": "X <= 20", "set": {"d": 1}}, {"at": 500, "set": {"d": 1}}]
    scenario = DECAY.replace(changes=changes, until=600)

    def tables(epoch, regime):
        return with_values(scenario, "d", [9, 9] if epoch else [0, 0] if 0 in regime else [0, 1])

    particles = Particles(Job(scenario, "exact", 1), 2)
    particles.start(constants=tables)
    particles.advance(400)
    assert particles.states.tolist() == [[30], [20]]
    particles.advance(600)
    assert not particles.states.any()
