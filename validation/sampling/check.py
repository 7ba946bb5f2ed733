"""The outcome of one check behind the verdict."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    statistic: float
    limit: float
    detail: str
    p_value: float | None = None
    place: str | None = None
    compartment: str | None = None
    period: tuple[float, float] | None = None
    group: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def cell_name(place: str, compartment: str, group: str | None = None) -> str:
    """Such as `I in west`, or `I of group old in west`."""
    return f"{compartment}{'' if group is None else f' of group {group}'} in {place}"
