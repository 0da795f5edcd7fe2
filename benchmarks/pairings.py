"""Tries every model type with every command on the real stocks in ../shared/cases.

python -m benchmarks.pairings

A pairing works, or says why not (exit status 2 or 3). Anything else is a crash.
"""

import json
import re
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from click.testing import CliRunner

from benchmarks.speed import CASES
from caa_cli.analysis.refitting.workers import Workers
from caa_cli.cli.main import caa
from caa_cli.models.fitting.registry import TYPES

QUICK = "diagnostics: {peels: 1, jitter_starts: 1, profile_values: [1.2]}\n"
ONE_CORE = ("--jobs", "1")
COMMANDS = {
    "fit": (),
    "compare": ONE_CORE,
    "forecast": (),
    "run": ONE_CORE,
    "simulate": (*ONE_CORE, "--replicates", "1", "--new-process"),
}


def data_sections(case: Path, folder: Path) -> str:
    """The case's stock file without its models."""
    if (case / "stock.yaml").exists():
        text = (
            (case / "stock.yaml")
            .read_text(encoding="utf-8")
            .replace("data/", f"{case.as_posix()}/data/")
        )
    else:
        (words,) = json.loads((case / "expected/import.json").read_text(encoding="utf-8"))["before"]
        CliRunner().invoke(
            caa,
            [
                str(case / w) if w.startswith("data") else w.replace("{out}", str(folder))
                for w in words
            ],
        )
        text = (folder / "stock.yaml").read_text(encoding="utf-8")
    return re.sub(r"(?m)^models:\n(^ .*\n)*", "", text)


def outcomes(case: Path, kind: str) -> list[tuple[str, str, str]]:
    found = []
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "stock.yaml"
        model = {"type": kind} | ({"process_error": True} if kind == "separable" else {})
        path.write_text(
            f"{data_sections(case, path.parent)}\n{QUICK}models: {{m: {json.dumps(model)}}}\n",
            encoding="utf-8",
        )
        for command, options in COMMANDS.items():  # `run` includes check and diagnose
            result = CliRunner().invoke(
                caa, [command, str(path), *options, "--quiet", "--out", f"{name}/out"]
            )
            status = {0: "works", 2: "refused", 3: "not converged"}.get(result.exit_code, "CRASH")
            found.append(
                (
                    command,
                    status,
                    repr(result.exception)
                    if status == "CRASH"
                    else result.stderr.replace(name, ""),
                )
            )
    return found


def main() -> None:
    pairs = [(path.parent, kind) for path in sorted(CASES.glob("*/expected")) for kind in TYPES]
    counts: Counter[str] = Counter()
    for (case, kind), found in zip(
        pairs, Workers(2).in_parallel(partial(outcomes, *pair) for pair in pairs), strict=True
    ):
        counts.update(status for _, status, _ in found)
        print(
            f"{case.name}, {kind}: {', '.join(dict.fromkeys(status for _, status, _ in found))}",
            flush=True,
        )
        for command, status, message in found:
            if status == "CRASH" or (
                status != "works" and (command == "fit" or found[0][1] == "works")
            ):
                print(f"  {command}: {message.strip()}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main()
