"""Which files a result becomes."""

from collections.abc import Iterable

from caa_cli.analysis.result import Result
from caa_cli.report.encoding import csv_bytes, csv_chunks, json_bytes

Contents = dict[str, bytes | Iterable[bytes]]  # by the files' paths
NOT_CONVERGED = "NOT_CONVERGED.txt"


def files_of(result: Result, with_long_tables: bool) -> Contents:
    """Returns its files, by their paths within its own folder."""
    address = result.address
    files: Contents = {}
    if address.facts_name:
        files[f"{address.facts_name}.json"] = json_bytes(result.facts)
    files |= {f"{name}.csv": csv_bytes(table) for name, table in result.tables.items()}
    if with_long_tables:
        files |= {f"{name}.csv": csv_chunks(rows()) for name, rows in result.long_tables.items()}
    # The folders of a model that did not converge get a file that nobody can miss.
    for fit in result.fits:
        if not fit.converged and address.folder.partition("/")[0] == fit.name:
            alarm = f"The fit of {fit.name} did not converge. Do not use these numbers for advice."
            files[NOT_CONVERGED] = f"{alarm}\n\n{fit.failures}\n".encode()
    return files
