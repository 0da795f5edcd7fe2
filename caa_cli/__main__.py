"""`python -m caa_cli` is `caa`, for a machine whose PATH lacks Python's scripts."""

import sys
from pathlib import Path

# Python has put the working folder first, where a user's random.py would pass for its own.
if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
    del sys.path[0]

from caa_cli.cli.main import main

main()
