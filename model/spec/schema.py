"""The keys of a scenario file and the types of their values. Names are checked in expansion."""

import math
import numbers
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StrictBool,
    WrapSerializer,
    WrapValidator,
    model_validator,
)

from ..basics import limits, shorten
from ..formulas import IDENTIFIER
from .paths import PathKeys, PathTable

FORMAT = 1
_IDENTIFIER = re.compile(IDENTIFIER)
_Value = TypeVar("_Value")


class FrozenDict(dict[str, _Value]):
    """A table that cannot be changed in place, as befits a part of an immutable scenario."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a scenario is immutable: use with_parameters() or replace()")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]  # so pydantic copies no default
        return hash(frozenset(self))

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[dict[str, _Value]]]:
        return type(self), (dict(self),)


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
        raise ValueError(f"expected a number, not {shorten(repr(value))}.")
    try:
        return float(value)
    except OverflowError:
        raise ValueError("the number is too large.") from None


def _quantity(value: Any) -> float | str:
    if isinstance(value, str):
        return math.inf if value.strip() == "inf" else value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f'expected a number or an expression ("1/5"), not {shorten(repr(value))}.')
    return _number(value)


def _by_group(value: Any) -> "Value":
    if type(value) in (float, int):
        return _number(value)
    is_list = isinstance(value, (list, tuple)) and len(value) > 0
    return tuple(map(_quantity, value)) if is_list else _quantity(value)


def _finite_numbers(value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or not value:
        raise ValueError(f"expected a list of numbers, not {shorten(repr(value))}.")
    if not all(map(math.isfinite, found := tuple(map(_number, value)))):
        raise ValueError("every number must be finite.")
    return found


def _amounts(value: Any) -> tuple[float, ...]:
    if min(found := _finite_numbers(value)) < 0:
        raise ValueError(f"no number may be negative, but one is {min(found):g}.")
    return found


def _matrix(value: Any) -> "Matrix":
    if not isinstance(value, list | tuple) or not all(isinstance(r, list | tuple) for r in value):
        raise ValueError("expected a matrix, as a list of rows: [[8, 2], [2, 5]].")
    return tuple(map(_amounts, value))


def _layers(value: Any) -> "FrozenDict[Matrix]":
    layers = value if isinstance(value, Mapping) else {"contacts": value}
    return FrozenDict({_identifier(str(name)): _matrix(rows) for name, rows in layers.items()})


def _ageing(value: Any) -> "bool | Value":
    return value if isinstance(value, bool) else _by_group(value)


def _moment(value: Any) -> float | str:
    return value if isinstance(value, str) else _time(value)


def _positive(value: Any) -> float:
    if not 0 < (number := _number(value)) < math.inf:
        raise ValueError(f"must be a finite number above 0, not {value}.")
    return number


def _time(value: Any) -> float:
    if not 0 <= (number := _number(value)) < math.inf:
        raise ValueError(f"must be a finite time, 0 or later, not {value}.")
    return number


def _identifier(name: str) -> str:
    if not _IDENTIFIER.fullmatch(name):
        raise ValueError(
            f"{shorten(name)!r} cannot be a name: use letters, digits and '_', and no digit first."
        )
    return name


def _rates(value: Any) -> "Value | FrozenDict[Value]":
    if isinstance(value, Mapping):
        return FrozenDict({str(name): _by_group(rate) for name, rate in value.items()})
    return _by_group(value)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | Mapping) else value


def _flow_tables(value: Any) -> Any:
    items = _listed(value)
    if not isinstance(items, list | tuple):
        return items
    return [{"flow": item} if isinstance(item, str) else item for item in items]


def _dotted(table: Any) -> Any:
    """TOML reads an unquoted `west.beta = 1` as a nested table; it means "west.beta"."""
    if not isinstance(table, Mapping):
        return table
    flat = {}
    for name, value in table.items():
        if isinstance(value, Mapping):
            flat.update({f"{name}.{inner}": item for inner, item in _dotted(value).items()})
        else:
            flat[name] = value
    return flat


Value = float | str | tuple[float | str, ...]
"""A number or an expression; or one of them for each group."""
Matrix = tuple[tuple[float, ...], ...]
Quantity = Annotated[Value, PlainValidator(_by_group)]
Formula = Annotated[float | str, PlainValidator(_quantity)]
Moment = Annotated[float | str, PlainValidator(_moment)]
Numbers = Annotated[tuple[float, ...], PlainValidator(_finite_numbers)]
Shares = Annotated[tuple[float, ...], PlainValidator(_amounts)]
Positive = Annotated[float, PlainValidator(_positive)]
Identifier = Annotated[str, AfterValidator(_identifier)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Table = Annotated[dict[str, _Value], AfterValidator(FrozenDict)]
Parameters = Annotated[dict[Identifier, Quantity], AfterValidator(FrozenDict)]
Declared = Annotated[dict[Identifier, _Value], AfterValidator(FrozenDict)]
Settings = Annotated[Table[Quantity], BeforeValidator(_dotted)]
Rates = Annotated[Value | dict[str, Value], PlainValidator(_rates)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Distribution(Section):
    """A distribution of mean 1: of a trait, or of a time as a multiple of its mean."""

    distribution: Literal["exponential", "erlang", "gamma", "lognormal", "fixed"]
    stages: Annotated[int, Field(ge=1, le=limits.STAGES, strict=True)] | None = None
    shape: Positive | None = None
    cv: Positive | None = None

    @model_validator(mode="after")
    def _has_its_spread(self) -> Self:
        spreads = {"erlang": ["stages"], "gamma": ["shape", "cv"], "lognormal": ["cv"]}
        allowed = spreads.get(self.distribution, [])
        given = [key for key in ("stages", "shape", "cv") if getattr(self, key) is not None]
        if len(given) != bool(allowed) or not set(given) <= set(allowed):
            wanted = " or ".join(map(repr, allowed)) or "no 'stages', 'shape' or 'cv'"
            raise ValueError(f"the {self.distribution} distribution takes {wanted}.")
        if not 1e-3 <= (self.cv or self.shape or 1) <= 1e3:
            raise ValueError("'shape' and 'cv' must lie between 0.001 and 1000.")
        return self

    @property
    def memoryless(self) -> bool:
        """Whether counts alone can carry it, in one or more exponential stages."""
        return self.distribution in ("exponential", "erlang")


class Timing(Distribution):
    flows: Names | None = None


class Traits(Section):
    susceptibility: Distribution | None = None
    infectiousness: Distribution | None = None
    mobility: Distribution | None = None


class FlowSpec(Section):
    flow: Names
    places: Names | None = Field(None, alias="in")
    infection: StrictBool | None = None


Flows = Annotated[tuple[FlowSpec, ...], BeforeValidator(_flow_tables)]


class Region(Section):
    initial: Table[Quantity] = FrozenDict()
    parameters: Parameters = FrozenDict()
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-360, le=360)] | None = None
    label: str | None = None
    shares: Shares | None = None


class Path(Section):
    between: tuple[str, ...] | None = None
    origin: str | None = Field(None, alias="from")
    destination: str | None = Field(None, alias="to")
    rate: Rates | None = None
    back_rate: Rates | None = None
    duration: Quantity | None = None
    timing: Distribution | None = None
    stay: Quantity | None = None
    closed: StrictBool = False
    parameters: Parameters = FrozenDict()
    back_parameters: Parameters | None = None
    initial: Table[Quantity] = FrozenDict()
    back_initial: Table[Quantity] = FrozenDict()
    held: Names = ()
    switch: Table[Quantity] = FrozenDict()
    back_switch: Table[Quantity] | None = None
    exit_screening: Table[Quantity] = FrozenDict()
    entry_screening: Table[Quantity] = FrozenDict()
    quarantine: str | None = None
    in_transit: Flows = ()

    @property
    def ends(self) -> tuple[str, str]:
        first, second = self.between or (self.origin or "", self.destination or "")
        return first, second


def _by_kind(paths: Any, checked: Callable[[Any], dict[str, Path]]) -> PathTable[Path]:
    if isinstance(paths, PathTable):
        return paths
    written = PathKeys.of(paths if isinstance(paths, Mapping) else checked(paths))
    return PathTable(written, checked(written.examples))


if TYPE_CHECKING:
    Paths = PathTable[Path]
else:
    Paths = Annotated[
        dict[str, Path],
        WrapValidator(_by_kind),
        WrapSerializer(lambda paths, dump: dump(dict(paths))),
    ]


class Series(Section):
    """A parameter that follows data. A file has been read into `times` and `values` by now."""

    times: Numbers
    values: Numbers
    between: Literal["steps", "lines"] = "steps"


class Groups(Section):
    """Ages or risk groups. Files have been read into `shares` and `contacts` by now."""

    names: tuple[str, ...] = Field(min_length=1, max_length=limits.GROUPS)
    shares: Shares | None = None
    contacts: Annotated[dict[str, Matrix], PlainValidator(_layers)] = FrozenDict()
    ageing: Annotated[bool | Value, PlainValidator(_ageing)] = False
    ageless: Names = ()


class Change(Section):
    at: Moment | None = None
    repeat: Moment | None = None
    last: Moment | None = None
    when: str | None = None
    once: StrictBool = False
    set: Settings = FrozenDict()
    move: Flows = ()
    close: Names = ()
    open: Names = ()


class Spec(Section):
    """A whole scenario file."""

    format: Literal[1] = 1
    title: str = ""
    description: str = ""
    source: str = ""
    time_unit: str = ""
    until: Positive
    every: Positive = 1.0
    scale: Positive = 1.0
    compartments: tuple[Identifier, ...] = Field(min_length=1, max_length=limits.COMPARTMENTS)
    infected: Names = ()
    species: Table[Names] = FrozenDict()
    period: Positive | None = None
    parameters: Parameters = FrozenDict()
    series: Declared[Series] = FrozenDict()
    definitions: Declared[Formula] = FrozenDict()
    equations: Declared[Formula] = FrozenDict()
    flows: Table[Flows] = FrozenDict()
    counters: Declared[Names] = FrozenDict()
    labels: Annotated[Table[str], BeforeValidator(_dotted)] = FrozenDict()
    groups: Groups | None = None
    initial: Table[Quantity] | None = None
    regions: Table[Region] = FrozenDict()
    paths: Paths = PathTable(PathKeys.of({}), {})
    changes: tuple[Change, ...] = Field((), max_length=limits.CHANGES)
    variants: Table[Settings] = FrozenDict()
    timing: Table[Timing] = FrozenDict()
    traits: Traits | None = None

    @property
    def path_examples(self) -> Mapping[str, Path]:
        """One path of each kind. The others differ from these only in their ends and numbers."""
        return self.paths.examples

    @property
    def group_names(self) -> tuple[str, ...]:
        return self.groups.names if self.groups else ()
