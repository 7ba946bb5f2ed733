"""What reports call a place. Its id may be a code, such as 30000."""

from ..basics import say
from .schema import Spec


def place_name(spec: Spec, place: str) -> str:
    """A lane keeps its own name, such as rail:west>east, unless a part of it has a label."""
    path, _, ends = place.partition(":")
    if place in spec.regions or ">" not in ends:
        return _label(spec, place)
    ids = [path, *ends.split(">", 1)]
    names = [spec.labels.get(path, path), *(_label(spec, end) for end in ids[1:])]
    if names == ids:
        return place
    return say("{path} from {origin} to {end}", path=names[0], origin=names[1], end=names[2])


def _label(spec: Spec, place: str) -> str:
    region = spec.regions.get(place)
    return (region and region.label) or spec.labels.get(place) or place
