"""Tells what kind of assessment a file or a folder holds, and imports it."""

from pathlib import Path

from caa_cli.errors import CaaError, listed
from caa_cli.formats.files import is_unicode, read_bytes, read_text
from caa_cli.formats.r_files import is_r_file
from caa_cli.formats.workbook import is_workbook
from caa_cli.importers.adapt.data_file import is_adapt_file
from caa_cli.importers.adapt.run import import_adapt
from caa_cli.importers.asap.data_file import is_asap_file
from caa_cli.importers.asap.run import import_asap
from caa_cli.importers.imported import Imported
from caa_cli.importers.lowestoft import import_index, is_index_file
from caa_cli.importers.sam.run_folder import (
    catch_file_in,
    import_sam,
    import_saved_run,
    saved_fit_in,
)
from caa_cli.importers.sam.saved_fit import import_saved_fit

_KINDS = (
    "a saved SAM fit, a SAM run's folder (with cn.dat), a Lowestoft index file, "
    "or an input file of ASAP3 or VPA/ADAPT"
)
_TABLES = "Plain tables need no import: start with caa init, and name them in its stock file."


def import_source(
    source: Path,
    surveys: Path | None = None,
    sam_config: Path | None = None,
    encoding: str | None = None,
) -> Imported:
    """Imports a run of any known kind. `encoding` is that of files which are not Unicode."""
    found = _import(source, surveys, sam_config, encoding)
    found.keys["encoding"] = encoding
    is_text = source.is_file() and not is_r_file(source)
    if encoding is None and is_text and not is_unicode(read_bytes(source)):
        names = [found.keys["name"], *found.keys.get("surveys", ())]
        if doubtful := [name for name in names if not name.isascii()]:
            found.notes.append(
                f"{source.name} is read as Windows-1252. If the letters of {listed(doubtful, 3)} "
                "are wrong, import again with --encoding, as in --encoding cp1250."
            )
    return found


def _import(
    source: Path, surveys: Path | None, sam_config: Path | None, encoding: str | None
) -> Imported:
    if is_r_file(source):
        if surveys or sam_config:
            raise CaaError(
                f"{source}: a saved fit holds its own surveys and settings. "
                "Leave --surveys and --sam-config out."
            )
        return import_saved_fit(source)
    if source.is_dir() and not (surveys or sam_config) and (saved := saved_fit_in(source)):
        return import_saved_run(source, saved)
    is_config = source.suffix.lower() == ".cfg" and source.is_file()
    if source.is_dir() or is_config or source.name.lower().endswith("cn.dat"):
        config = sam_config or (source if is_config else None)
        return import_sam(_sam_catch_file(source, is_config), surveys, config, encoding)
    if sam_config:
        raise CaaError(f"{source}: --sam-config goes with a SAM run's folder, and this is none.")
    return _import_text_file(source, surveys, encoding)


def _sam_catch_file(source: Path, is_config: bool) -> Path:
    """Returns the catch file of the run whose folder, settings or catch file is named."""
    catch_file: Path | None = source
    if is_config:
        catch_file = catch_file_in(source.parent) or catch_file_in(source.parent / "..")
    elif source.is_dir():
        catch_file = catch_file_in(source)
    if catch_file is None or not catch_file.is_file():
        raise CaaError(f"{source}: there is no cn.dat. Name {_KINDS}.")
    return catch_file


def _import_text_file(source: Path, surveys: Path | None, encoding: str | None) -> Imported:
    if is_workbook(read_bytes(source)):
        raise CaaError(f"{source}: this is a workbook, and no run. {_TABLES}")
    text = read_text(source, encoding)
    for kind, is_of_kind, importer in (
        ("a VPA/ADAPT", is_adapt_file, import_adapt),
        ("an ASAP3", is_asap_file, import_asap),
    ):
        if is_of_kind(text):
            if surveys:
                raise CaaError(f"{source}: {kind} file holds its own indices. Leave --surveys out.")
            return importer(source, encoding)
    if is_index_file(text):
        return import_index(source, surveys, encoding)
    raise CaaError(f"{source}: caa cannot tell what this is. Name {_KINDS}. {_TABLES}")
