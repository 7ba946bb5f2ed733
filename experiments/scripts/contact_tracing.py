"""Contact tracing, added by subclassing the agent: a detected case names those it infected."""

import epipath

DETECTED, REACHED, DELAY = 0.6, 0.8, 2.0  # chances, and days


class TracedPerson(epipath.Person):
    def on_infection(self, infector):
        if infector is not None:
            infector.contacts = [*getattr(infector, "contacts", ()), self]
        if self.random.random() < DETECTED:
            self.model.call_at(self.model.clock + 2 * DELAY, self.isolate)

    def isolate(self):
        if self.compartment == "I":
            self.model.move(self, compartment="R", reason="isolated")
            for contact in getattr(self, "contacts", ()):
                if self.random.random() < REACHED:
                    self.model.call_at(self.model.clock + DELAY, contact.isolate)


town = epipath.load("sir")
for name, agent_class in (("no tracing", None), ("tracing", TracedPerson)):
    result = epipath.simulate(town, runs=8, seed=1, agent_class=agent_class)
    summary = result.summary().mean()
    print(f"{name:11} peak {summary['peak']:5.0f}, infections {summary['total_infections']:5.0f}")
