"""Progress reports of a build. `pgdfoam build --events` prints each as one line of JSON.

Every event has the key `event`:

- `status`: `text`, what is being done now.
- `start`: `method`, `reason`, `tolerance`, `cells`.
- `notice`: `text`, something that the user should know about the case or the result.
- `log`: `text`, some lines of the solver's output.
- `mode`: the fields of a `Step`, and `progress` from 0 to 1. The model file has just been replaced.
- `done`: `status`, `converged`, `estimate`, `message`, `modes`, `model`.
- `error`: `message`, `exit_status`.
"""

from collections.abc import Callable
from typing import Any

Event = dict[str, Any]
Listener = Callable[[Event], None]


def ignore(event: Event) -> None:
    """The listener of those who do not listen."""
