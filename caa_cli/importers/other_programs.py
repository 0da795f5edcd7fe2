"""Names the files of programs whose runs caa cannot import, and says what can be done."""

import re
from pathlib import Path

from caa_cli.errors import CaaError
from caa_cli.formats.r_objects import RObject

_OWN_TABLES = "start with caa init, and name those tables in its stock file"
_FLR_DATA = "Its data can be imported: name the R files that hold its FLStock and its FLIndices."
_REMEDIES = {
    "Stock Synthesis": (
        "caa has no lengths, growth or sexes. If the stock has catch and weights at age, write "
        f"them as tables, {_OWN_TABLES}. The model type sca is the nearest."
    ),
    "a4a": f"{_FLR_DATA} The model types sca and separable are the nearest.",
    "XSA": f"{_FLR_DATA} Or name its Lowestoft index file. The model type vpa is the nearest.",
    "WHAM": (
        "Its data can be imported from the ASAP3 .dat file that it was prepared from. "
        "The model type state-space is the nearest."
    ),
}
_STOCK_SYNTHESIS_NAME = re.compile(r".*\.(ss|sso|ss_new)", re.IGNORECASE)
_STOCK_SYNTHESIS_TEXT = re.compile(r"(?m)^#V3\.\d\d|Stock[_ ]Synthesis|#_?StartYr\b|#_?styr\b")
_XSA_TEXT = re.compile(r"(?i)extended survivors? analysis")
_WRITTEN_FOR_R = re.compile(r"ADMB2R|^\s*structure\(list\(", re.MULTILINE)
_TELLING_CHARACTERS = 3000


def program_of_object(saved: RObject) -> str | None:
    if saved.r_class.startswith(("a4a", "SCAPars")):
        return "a4a"
    if saved.r_class.startswith("FLXSA"):
        return "XSA"
    data = (saved["input"] if saved["input"].value else saved)["data"].items()
    is_wham = "wham_version" in saved.items() or {"n_years_model", "n_indices"} <= set(data)
    return "WHAM" if is_wham else None


def refusal(source: Path, program: str) -> CaaError:
    return CaaError(
        f"{source}: this is from {program}, whose runs caa cannot import. {_REMEDIES[program]}"
    )


def refuse_by_name(path: Path) -> None:
    if _STOCK_SYNTHESIS_NAME.fullmatch(path.name):
        raise refusal(path, "Stock Synthesis")
    if path.stem.lower() == "a4a":
        raise refusal(path, "a4a")


def refuse_by_text(path: Path, text: str) -> None:
    start = text[:_TELLING_CHARACTERS]
    if path.suffix.lower() == ".rdat" or _WRITTEN_FOR_R.search(start):
        raise CaaError(
            f"{path}: this is an .rdat, in which ASAP writes its results for R. "
            "Import the run's input file, which ends in .dat."
        )
    if _STOCK_SYNTHESIS_TEXT.search(start):
        raise refusal(path, "Stock Synthesis")
    if _XSA_TEXT.search(start):
        raise refusal(path, "XSA")
    refuse_by_name(path)
