"""caa schema"""

import json

import click

from caa_cli.report.json_schema import json_schema


@click.command("schema")
def command() -> None:
    """Print the stock file's JSON Schema, with which an editor completes and checks its keys."""
    click.echo(json.dumps(json_schema(), indent=2))
