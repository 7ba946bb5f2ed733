"""A person: the Mesa agent."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mesa.discrete_space import CellAgent

if TYPE_CHECKING:
    from .groups import Group
    from .model import EpidemicModel


class Person(CellAgent):
    """Someone with a compartment, a place and a home.

    Subclass this, and override the `on_` hooks, to give people behaviour of their own. Assigning
    to `compartment` or `place` moves the person at once, and every rate follows.
    """

    # Slots keep a person under 500 bytes. A subclass may still add any attribute.
    __slots__ = ("group", "home", "model", "pos", "seat", "unique_id")

    model: EpidemicModel
    group: Group  # everyone in the same compartment and place
    seat: int  # where in its group this person is listed; -1 after death
    home: str

    # Multiples of the average person's, drawn for each person where [traits] says so.
    susceptibility = 1.0
    infectiousness = 1.0
    mobility = 1.0

    def __init__(self, model: EpidemicModel, group: Group) -> None:
        super().__init__(model)
        self.home = group.home
        for trait, draw in model.traits:
            setattr(self, trait, draw())
        group.add(self)

    @property
    def compartment(self) -> str:
        return self.group.compartment

    @compartment.setter
    def compartment(self, compartment: str) -> None:
        self.model.move(self, compartment=compartment)

    @property
    def place(self) -> str:
        """The name of the region or lane."""
        return self.group.place

    @place.setter
    def place(self, place: str) -> None:
        self.model.move(self, place=place)

    @property
    def cell(self) -> Any:
        """The place as a cell of the model's Mesa network."""
        return self.model.grid[self.place]

    @cell.setter
    def cell(self, cell: Any) -> None:
        self.place = cell.coordinate

    @property
    def alive(self) -> bool:
        return self.seat >= 0

    def remove(self) -> None:
        """Leave the population, as in a death."""
        self.model.remove(self)

    def on_infection(self, infector: Person | None) -> None:
        """Called once this person is infected; `infector` is None for a source outside."""

    def on_transition(self, before: str) -> None:
        """Called once this person has left the compartment `before`, for any other."""

    def on_departure(self, origin: str, path: str) -> None:
        """Called once this person has set out from the region `origin`."""

    def on_arrival(self, destination: str, path: str) -> None:
        """Called once this person has reached the region `destination`."""
