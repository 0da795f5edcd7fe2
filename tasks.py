"""Runs the demo or the tests from a fresh checkout, on any system and without make.

    python tasks.py demo
    python tasks.py test [pytest's arguments]

Each first makes the environment .venv, if it is absent or out of date.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / os.environ.get("VENV", ".venv")
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
DEMO = ["stocks/simulated-whiting/stock.yaml", "--out", "results/demo"]
OLDEST_PYTHON = (3, 11)
NEWEST_TESTED_PYTHON = (3, 15)  # a later one may have no wheels of the tested libraries


def run(program: str, *arguments: str) -> None:
    """Runs one of the environment's programs, and stops everything if it fails."""
    print(program, *arguments, flush=True)
    if status := subprocess.run([SCRIPTS / program, *arguments], cwd=ROOT).returncode:
        sys.exit(status)


def set_up(for_work: bool) -> None:
    """Installs caa and, `for_work`, what its tests need, unless that is done already."""
    asked = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    checksum = hashlib.sha256(asked).hexdigest()
    stamps = [VENV / name for name in (".for-use", ".for-work")[: 1 + for_work]]
    if not all(stamp.is_file() and stamp.read_text() == checksum for stamp in stamps):
        if not any(SCRIPTS.glob("pip*")):
            venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
        tested = ["-c", "constraints.txt"] if sys.version_info[:2] <= NEWEST_TESTED_PYTHON else []
        project = ".[dev]" if for_work else "."
        run("python", "-m", "pip", "install", "-q", "--prefer-binary", *tested, "-e", project)
        for stamp in stamps:
            stamp.write_text(checksum)
    # pip does not compile an editable install, and doing so at each start doubles a fit's time.
    run("python", "-m", "compileall", "-q", "caa_cli")


def demo() -> None:
    for command in ("fit", "compare", "forecast"):
        run("caa", command, *DEMO)
    run("caa", "run", *DEMO, "--quiet")
    print("The report is", ROOT / "results/demo/report.html")


def lint() -> None:
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    run("mypy")
    run("lint-imports")


def main() -> None:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"caa needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("task", choices=["demo", "test", "lint", "set-up"])
    chosen, for_pytest = parser.parse_known_args()
    if for_pytest and chosen.task != "test":
        parser.error(f"{chosen.task} takes no arguments")
    set_up(for_work=chosen.task != "demo")
    if chosen.task == "demo":
        demo()
    if chosen.task in ("lint", "test"):
        lint()
    if chosen.task == "test":
        run("python", "-m", "pytest", "-q", "-n", "auto", *for_pytest)


if __name__ == "__main__":
    main()
