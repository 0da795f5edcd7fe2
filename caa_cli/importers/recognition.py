"""Tells what kind of assessment a file or a folder holds, and imports it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from caa_cli.errors import CaaError, listed, nearest
from caa_cli.formats.files import files_in, is_unicode, read_bytes, read_text
from caa_cli.formats.r_files import is_r_file, r_files_in, read_r_file
from caa_cli.formats.workbook import is_workbook
from caa_cli.importers import other_programs
from caa_cli.importers.adapt.data_file import is_adapt_file
from caa_cli.importers.adapt.run import import_adapt
from caa_cli.importers.asap.data_file import is_asap_file
from caa_cli.importers.asap.run import import_asap
from caa_cli.importers.flr.objects import Saved, objects_in, refuse_unused
from caa_cli.importers.flr.run import import_flr
from caa_cli.importers.imported import Imported
from caa_cli.importers.lowestoft import import_index, is_index_file
from caa_cli.importers.sam.run_folder import (
    catch_file_in,
    import_sam,
    import_saved_run,
    saved_fit_in,
)
from caa_cli.importers.sam.saved_fit import import_saved_fit
from caa_cli.importers.taf import import_taf, taf_tables_in

_KINDS = (
    "a saved SAM fit, a SAM run's folder (with cn.dat), R files with an FLStock, a folder of TAF's "
    "tables (with catage.csv), a Lowestoft index file, or an input file of ASAP3 or VPA/ADAPT"
)
_TABLES = "Plain tables need no import: start with caa init, and name them in its stock file."


@dataclass(frozen=True)
class ImportOptions:
    surveys: Path | None = None
    sam_config: Path | None = None
    encoding: str | None = None  # of files that are not Unicode
    objects: Sequence[str] = ()  # that are to be taken from R files, where there is a choice


def import_sources(sources: Sequence[Path], options: ImportOptions) -> Imported:
    """Imports a run of any known kind. Only FLR's objects may be spread over several sources."""
    source = sources[0]
    if len(sources) > 1 or is_r_file(source):
        found = _import_r_files(sources, options)
    elif source.is_dir():
        found = _import_folder(source, options)
    else:
        found = _import_file(source, options)
        if options.encoding is None and not is_unicode(read_bytes(source)):
            _note_doubtful_letters(source, found)
    found.note_copies()
    found.keys["encoding"] = options.encoding
    return found


def _note_doubtful_letters(source: Path, found: Imported) -> None:
    names = [found.keys["name"], *found.keys.get("surveys", ())]
    if doubtful := [name for name in names if not name.isascii()]:
        found.notes.append(
            f"{source.name} is read as Windows-1252. If the letters of {listed(doubtful, 3)} "
            "are wrong, import again with --encoding, as in --encoding cp1250."
        )


def _objects_of(paths: Sequence[Path], options: ImportOptions) -> list[Saved]:
    """Returns the objects of these R files, and of any that --surveys and --sam-config name."""
    more = [path for path in (options.surveys, options.sam_config) if path and is_r_file(path)]
    files = {path: read_r_file(path, options.encoding) for path in (*paths, *more)}
    return list(objects_in(files))


def _import_r_files(sources: Sequence[Path], options: ImportOptions) -> Imported:
    for source in sources:
        if not is_r_file(source):
            read_bytes(source)  # which says so if it is no file at all
            raise CaaError(
                f"{source}: R did not save this, and only R's files are imported together. "
                "Name a tuning file with --surveys, and a model.cfg with --sam-config."
            )
    objects = _objects_of(sources, options)
    names = [saved.name for saved in objects]
    place = listed(map(str, sources))
    for name in options.objects:
        if name not in names:
            raise CaaError(f'{place}: there is no object "{name}". {nearest(name, names)}')

    fits = [saved for saved in objects if saved.content.is_a("sam")]
    fits = [saved for saved in fits if saved.name in options.objects] or fits
    stocks = [saved for saved in objects if saved.kind == "FLStock"]
    if fits and not any(saved.name in options.objects for saved in stocks):
        if options.surveys or options.sam_config or len(sources) > 1:
            raise CaaError(
                f"{fits[0].path}: a saved fit holds its own surveys and settings. "
                "Leave --surveys, --sam-config and other files out."
            )
        fits = [saved for saved in fits if "$" not in saved.name] or fits
        refuse_unused(objects, options.objects, fits)
        return import_saved_fit(sources[0], {saved.name: saved.content for saved in fits})
    if stocks:
        return _import_flr(objects, options)
    raise _without_a_stock(objects, place)


def _without_a_stock(objects: Sequence[Saved], place: str) -> CaaError:
    """Returns the error that says what R's files hold, and what they lack."""
    for saved in objects:
        if program := other_programs.program_of_object(saved.content):
            return other_programs.refusal(saved.path, program)
    held = [f"{own.name} ({own.kind})" if own.kind else own.name for own in objects]
    remedy = "Name the file that does, such as run/model.RData."
    if any(saved.kind.startswith("FL") for saved in objects):
        remedy = "The catch and the biology are in the run's FLStock: name its file too."
    return CaaError(
        f"{place}: it holds no SAM fit and no FLStock, but {listed(held, 8) or 'nothing'}. {remedy}"
    )


def _import_flr(objects: Sequence[Saved], options: ImportOptions) -> Imported:
    """An option's R file takes the place of the others' indices, or of their control."""
    text_files = []
    for path, kinds in ((options.surveys, "FLInd"), (options.sam_config, "FLSAM")):
        is_from_r = path is not None and is_r_file(path)
        text_files.append(None if is_from_r else path)
        if is_from_r:
            objects = [own for own in objects if own.path == path or not own.kind.startswith(kinds)]
    tuning, sam_config = text_files
    return import_flr(objects, options.objects, tuning, sam_config, options.encoding)


def _import_folder(folder: Path, options: ImportOptions) -> Imported:
    if not (options.surveys or options.sam_config) and (saved := saved_fit_in(folder)):
        if options.objects:
            return _import_r_files([saved], options)
        return import_saved_run(folder, saved, options.encoding)
    if catch_file := catch_file_in(folder):
        _refuse_objects(folder, options)
        return import_sam(catch_file, options.surveys, options.sam_config, options.encoding)
    by_folder = [r_files_in(place) for place in (folder, folder / "data")]
    for r_files in filter(None, by_folder):
        if any(saved.kind == "FLStock" for saved in _objects_of(r_files, options)):
            return _import_r_files(r_files, options)
    if tables := taf_tables_in(folder):
        _refuse_objects(folder, options)
        _refuse_sam_config(folder, options)
        return import_taf(tables, options.surveys, options.encoding)
    for path in files_in(folder):
        other_programs.refuse_by_name(path)
    if r_files := [path for own in by_folder for path in own]:
        return _import_r_files(r_files, options)  # which says what they hold, and what they lack
    raise CaaError(f"{folder}: there is no cn.dat, and nothing else that caa knows. Name {_KINDS}.")


def _import_file(source: Path, options: ImportOptions) -> Imported:
    _refuse_objects(source, options)
    is_config = source.suffix.lower() == ".cfg" and source.is_file()
    if is_config:
        other_programs.refuse_by_name(source)
    if is_config or source.name.lower().endswith("cn.dat"):
        config = options.sam_config or (source if is_config else None)
        catch_file = _sam_catch_file(source, is_config)
        return import_sam(catch_file, options.surveys, config, options.encoding)
    _refuse_sam_config(source, options)
    if source.name.lower() in ("catage.csv", "latage.csv") and source.is_file():
        return import_taf(taf_tables_in(source.parent), options.surveys, options.encoding)
    return _import_text_file(source, options.surveys, options.encoding)


def _refuse_objects(source: Path, options: ImportOptions) -> None:
    if options.objects:
        raise CaaError(f"{source}: --object goes with files that R saved. Leave it out.")


def _refuse_sam_config(source: Path, options: ImportOptions) -> None:
    if options.sam_config:
        raise CaaError(f"{source}: --sam-config goes with a SAM run's folder, and this is none.")


def _sam_catch_file(source: Path, is_config: bool) -> Path:
    """Returns the catch file of the run whose folder, settings or catch file is named."""
    catch_file: Path | None = source
    if is_config:
        catch_file = catch_file_in(source.parent) or catch_file_in(source.parent / "..")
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
    other_programs.refuse_by_text(source, text)
    if is_index_file(text):
        return import_index(source, surveys, encoding)
    raise CaaError(f"{source}: caa cannot tell what this is. Name {_KINDS}. {_TABLES}")
