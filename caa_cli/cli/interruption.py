"""How a command ends when it is told to stop."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

INTERRUPTED = 130
MESSAGE = "Interrupted. Earlier results are unchanged; a simulation resumes when run again."

_is_pending = Event()  # from a Ctrl-C until the command has answered it


def raise_if_pending() -> None:
    """Raises a Ctrl-C again that was swallowed, as compiled code and finalisers can do."""
    if _is_pending.is_set():
        raise KeyboardInterrupt


def accept() -> None:
    """Lets a command go on that has stopped its work at a Ctrl-C, and keeps what it has."""
    _is_pending.clear()


def _on_ctrl_c(*_: object) -> None:
    _is_pending.set()
    raise KeyboardInterrupt


@contextmanager
def ending_in_order() -> Iterator[None]:
    """Turns a signal into a normal exit, which ends workers and undoes half-written files."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _on_ctrl_c)
    try:
        yield
    except Exception as error:
        # While pydantic builds a validator, it turns Ctrl-C into an error of its own.
        if "KeyboardInterrupt" not in str(error):
            raise
        print(MESSAGE, file=sys.stderr)
        sys.exit(INTERRUPTED)
