"""An ensemble's results in one shape, from a file or from a solve."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
SUCCESSES = ["ok", "event"]


@dataclass
class Results:
    """A system has one point, and no grid."""

    variables: list[str] = field(default_factory=list)
    times: Array | None = None
    grid: Array | None = None
    states: Any = None  # [instance, time, (point,) variable]; an HDF5 dataset stays on disk
    moments: dict[str, Array] = field(default_factory=dict)  # each [time, (point,) variable]
    parameters: dict[str, Array] = field(default_factory=dict)
    counters: dict[str, Array] = field(default_factory=dict)
    failed: Array | None = None  # for each instance, where the file tells
    stop_times: Array | None = None  # when an event stopped each instance, if any was


def stop_times(statuses: Array, times: Array) -> Array | None:
    stopped = statuses == "event"
    return np.where(stopped, times, np.nan) if stopped.any() else None
