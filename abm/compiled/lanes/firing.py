"""Change the counts as the chosen events say: by masks for a few flows, and else by a table."""

from typing import Any

from .ir import REAL, WHOLE, Value
from .workspace import Columns, Header, Items, Layout


def fire_by_masks(layout: Layout, held: dict[Any, Value]) -> None:
    """The counts stay in registers, and each is changed in the lanes whose choice moves it."""
    network, choice = layout.network, held[layout.choice]
    for count, row in enumerate(layout.counts):
        for change in (-1.0, 1.0):
            movers = sum(
                network.code_of(n)
                for n, channel in enumerate(network.channels)
                for source, *gains in (network.effects[flow] for flow in channel.flows)
                if (count == source if change < 0 else count in gains)
            )
            if movers:
                held[row] = (choice & movers).differs(0).choose(held[row] + change, held[row])


def fire_by_table(layout: Layout, header: Header, lanes: Columns, clock: Value) -> None:
    """Lane by lane, at a cost that does not grow with the flows."""
    code, sharing, table = lanes.code, layout.network.sharing, header.integers("effects")
    with code.each(lanes.shape.lanes) as index:
        lane = Columns(lanes.address + index * 8)
        entry, share = lane[layout.choice] * sharing, lane[layout.share]
        edges = Columns(lane.address + lane[layout.choice] * ((sharing - 1) * layout.stride))
        for edge in layout.shares[0]:
            entry += (share >= edges[edge]).convert("zext", WHOLE)
        effect = table.after(entry * 4)
        for column, change in enumerate((-1.0, 1.0, 1.0)):
            count = lane.address + effect[column]
            code.store(count, code.load(count, REAL) + change)
        if lanes.shape.mirrored:
            log_event(header, effect[3], clock)


def log_event(header: Header, flow: Value, clock: Value) -> None:
    """Count the event of a run that is on its own, and write it down if there is room."""
    counter = header.integers("logged")
    logged = counter[0]
    with flow.code.when(logged < header["log_size"]):
        header.reals("log_times")[logged] = clock.split()[0]
        Items(header["log_routes"], "i32", 4)[logged] = flow.convert("trunc", "i32")
    counter[0] = logged + (flow >= 0).convert("zext", WHOLE)
