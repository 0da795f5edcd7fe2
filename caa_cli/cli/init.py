"""caa init"""

from pathlib import Path

import click

from caa_cli.cli import options
from caa_cli.report.terminal import Terminal
from caa_cli.storage import starter
from caa_cli.storage.new_files import write_new


@click.command("init", short_help="Start a stock from a template or an example.")
@click.argument("folder", metavar="[DIR]", type=options.PATH, default=".")
@click.option(
    "--template",
    type=click.Choice(list(starter.TEMPLATES)),
    help="A commented stock file for this model type.  [default: state-space]",
)
@click.option(
    "--example", metavar="NAME", help=f"An example stock: {', '.join(starter.TEMPLATES.values())}."
)
@click.option(
    "--github",
    is_flag=True,
    help="Add a GitHub Actions workflow; only that, if DIR has a stock file already.",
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
    for path in files:
        terminal.line(f"Wrote {path}")
    terminal.line(f'Next: caa run "{folder / "stock.yaml"}"', "bold")
    terminal.result({"files": [str(path) for path in files]})
    return options.SUCCESS
