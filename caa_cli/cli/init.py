"""caa init"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.blocks import Headline
from caa_cli.report.terminal import Terminal
from caa_cli.storage import starter
from caa_cli.storage.new_files import write_new


@click.command("init")
@click.argument("folder", metavar="[DIR]", type=options.PATH, default=".")
@click.option(
    "--template",
    type=click.Choice(list(starter.TEMPLATES)),
    help="A commented stock file for this model type.  [default: state-space]",
)
@options.named("--example", help=f"An example stock: {', '.join(starter.TEMPLATES.values())}.")
@options.flag(
    "--github", help="Add a GitHub Actions workflow; only that, if DIR has a stock file already."
)
@options.force
@options.reporting
def command(
    terminal: Terminal,
    folder: Path,
    template: str | None,
    example: str | None,
    github: bool,
    force: bool,
) -> int:
    """Write DIR/stock.yaml with its data, ready to fit. Then put your own data in their place."""
    if template and example:
        raise click.UsageError("Choose --template or --example, not both.")
    only_workflow = github and (folder / "stock.yaml").exists() and not (template or example)
    files = {} if only_workflow else starter.starter_files(folder, template, example)
    files |= starter.workflow_file(folder) if github else {}
    write_new(files, force)
    terminal.show([f"Wrote {path}" for path in files])
    terminal.show([Headline(f'Next: caa run "{folder / "stock.yaml"}"')])
    terminal.json({"files": [str(path) for path in files]})
    return options.SUCCESS
