"""The verdict on an assessment, and the doubts that must stand with its advice."""

from caa_cli.analysis.verdict.weighing import Verdict
from caa_cli.errors import counted
from caa_cli.report.blocks import Brief, Headline, Warnings

NOT_DIAGNOSED = "Not all diagnostics were run for this forecast. The report of caa run has them."
MOST_BESIDE_THE_ADVICE = 3


def answer_in_words(verdict: Verdict) -> str:
    others = len(verdict.doubts) - len(verdict.serious)
    if verdict.answer == "no":
        return "No. The fit did not converge."
    if verdict.answer == "with care":
        doubts = counted(len(verdict.serious), "serious doubt")
        return f"With care. The fit converged, but it leaves {doubts} about the advice."
    if others:
        return (
            f"Yes, with {counted(others, 'caution')}. "
            "The fit converged, and no check or diagnostic raises a serious doubt."
        )
    return "Yes. The fit converged, and no check or diagnostic found a fault."


def beside_the_advice(verdict: Verdict) -> list[Warnings | str]:
    blocks: list[Warnings | str] = []
    if serious := verdict.serious:
        texts = [doubt.text for doubt in serious[:MOST_BESIDE_THE_ADVICE]]
        if further := len(serious) - len(texts):
            texts.append(f"The full verdict has {counted(further, 'further serious doubt')}.")
        title = "A serious doubt" if len(serious) == 1 else "Serious doubts"
        blocks.append(Warnings(texts, title, "grave"))
    return blocks if verdict.is_diagnosed else [*blocks, NOT_DIAGNOSED]


def verdict_brief(verdict: Verdict) -> Brief:
    """Leaves out the input's warnings and the forecast's notes, which the terminal has in full."""
    doubts = [doubt for doubt in verdict.doubts if doubt.source not in ("input", "notice")]
    title = Headline(f"Can the fit be trusted? {answer_in_words(verdict)}")
    return ["", title, Warnings([doubt.in_full for doubt in doubts])]
