"""What fits in this machine's memory."""

from __future__ import annotations

from pathlib import Path

from ..model import EpipathError, Scenario

_AGENT_BYTES = 500
_EVENT_BYTES = 60


def models_that_fit(scenario: Scenario) -> int:
    """How many agent models of this scenario memory can hold at once; at least 1, or an error."""
    needed, free = max(scenario.population, 1) * _AGENT_BYTES, available_memory()
    if needed > free:
        raise EpipathError(
            f"{scenario.population:,} agents need about {needed / 1e9:,.1f} GB, and "
            f"{free / 1e9:.1f} GB is free. Use the exact engine, which runs the same chain on "
            "counts, or lower --scale."
        )
    return free // needed


def available_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    try:  # a container's limit, which psutil does not see
        return min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return free


def check_history_size(events: int) -> None:
    if events * _EVENT_BYTES > available_memory():
        raise EpipathError(
            f"a history of about {events:,} events does not fit in memory. Lower --scale or "
            "--until."
        )
