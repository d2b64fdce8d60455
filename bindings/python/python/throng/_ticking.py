"""Long runs. The engine comes back after a moment's work, so that Ctrl-C and the progress bar get their turn."""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._errors import ThrongError

Advance = Callable[[int], int]
"""Does some of so many ticks, and tells how many. None means that there is no more to do."""
Report = Callable[[int], object]


def count(ticks: int) -> int:
    """A number of ticks."""
    try:
        ticks = operator.index(ticks)
    except TypeError:
        raise TypeError(f"ticks are counted in whole numbers, not as {ticks!r}; run() takes seconds") from None
    if ticks < 0:
        raise ThrongError(f"a number of ticks cannot be {ticks}")
    return ticks


def tick(advance: Advance, ticks: int, report: Report | None = None) -> int:
    """Does that many ticks, or fewer if there is no more to do, and tells how many."""
    done = 0
    while done < ticks and (more := advance(ticks - done)):
        done += more
        if report:
            report(more)
    return done


@contextmanager
def bar(ticks: int, is_shown: bool) -> Iterator[Report | None]:
    """A progress bar for a terminal or a notebook."""
    if not is_shown:
        yield None
        return
    from tqdm.auto import tqdm

    with tqdm(total=ticks if ticks < 2**63 else None, unit="tick") as shown:
        yield shown.update
        # A run may end early.
        shown.total = shown.n
