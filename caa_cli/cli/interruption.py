"""How a command ends when it is told to stop."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
MESSAGE = "Interrupted. Earlier results are unchanged; a long run resumes when run again."

_pending: list[int] = []  # the signals that the command has not yet answered


def raise_if_pending() -> None:
    """Stops again at a signal whose exception was swallowed, as compiled code can do."""
    if _pending:
        _stop(_pending.pop())


def accept() -> None:
    """Lets a command go on that has stopped its work at a Ctrl-C, and keeps what it has."""
    _pending.clear()


def _stop(number: int, _: object = None) -> None:
    _pending.append(number)
    raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)


@contextmanager
def ending_in_order() -> Iterator[None]:
    """Turns a signal into a normal exit, which ends workers and undoes half-written files."""
    signal.signal(signal.SIGTERM, _stop)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _stop)
    try:
        yield
    except Exception as error:
        # While pydantic builds a validator, it turns Ctrl-C into an error of its own.
        if "KeyboardInterrupt" not in str(error):
            raise
        print(MESSAGE, file=sys.stderr)
        sys.exit(INTERRUPTED)
