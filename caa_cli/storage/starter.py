"""The files that `caa init` gives: a template or an example, with its data."""

from pathlib import Path

from caa_cli.errors import CaaError, nearest
from caa_cli.report.bundled import bundled

WORKFLOW = ".github/workflows/assessment.yml"
# The example whose data each template starts with.
TEMPLATES = {
    "state-space": "simulated-whiting",
    "vpa": "simulated-cod",
    "sca": "simulated-whitefish",
    "separable": "simulated-haddock",
    "multiplicative": "north-sea-cod-1976-1985",
}


def examples() -> list[str]:
    return sorted(path.parent.name for path in bundled("stocks").glob("*/stock.yaml"))


def studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("stocks").glob("*.yaml"))}


def starter_files(folder: Path, template: str | None, example: str | None) -> dict[Path, bytes]:
    if example is not None and example not in examples():
        raise CaaError(f'There is no example "{example}". {nearest(example, examples())}')
    template = template or "state-space"
    source = bundled("stocks") / (example or TEMPLATES[template])
    stock_file = source / "stock.yaml" if example else bundled("templates") / f"{template}.yaml"
    tables = sorted((source / "data").iterdir())
    data = {folder / "data" / path.name: path.read_bytes() for path in tables}
    return {folder / "stock.yaml": stock_file.read_bytes()} | data


def workflow_file(folder: Path) -> dict[Path, bytes]:
    return {folder / WORKFLOW: (bundled("templates") / "github-workflow.yml").read_bytes()}
