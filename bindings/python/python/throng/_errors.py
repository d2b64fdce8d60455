"""What Throng raises and warns of."""

from collections.abc import Iterator
from contextlib import contextmanager


class ThrongError(ValueError):
    """A call was refused, and has changed nothing."""

    __module__ = "throng"


class StaleIdError(ThrongError, LookupError):
    """An id names an agent, a squad or something else that is gone, or never was."""

    __module__ = "throng"


class MapWarning(UserWarning):
    """A map or a scenario looks unintended."""


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """Has a failed import say what to install."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"{error}: pip install 'throng-crowd[{extra}]'", name=error.name) from None
