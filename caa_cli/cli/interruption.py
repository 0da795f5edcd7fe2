"""How a command ends when it is told to stop."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
MESSAGE = "Interrupted. Earlier results are unchanged; a simulation resumes when run again."


@contextmanager
def ending_in_order() -> Iterator[None]:
    """Turns a signal into a normal exit, which ends workers and undoes half-written files."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    except Exception as error:
        # While pydantic builds a validator, it turns Ctrl-C into an error of its own.
        if "KeyboardInterrupt" not in str(error):
            raise
        print(MESSAGE, file=sys.stderr)
        sys.exit(INTERRUPTED)
