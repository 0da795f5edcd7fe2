"""caa schema"""

import json

import click


@click.command("schema", short_help="Print the stock file's JSON Schema, for editors.")
def command() -> None:
    """Print the JSON Schema of the stock file, with which an editor can complete and check its
    keys.
    """
    from caa_cli.report.json_schema import json_schema

    click.echo(json.dumps(json_schema(), indent=2))
