"""One verdict on whether a fit can be trusted, with the figure that shows each doubt."""

from collections.abc import Mapping

from caa_cli.analysis.diagnostics.finding import Finding
from caa_cli.errors import counted
from caa_cli.models.fitting.fit import Fit
from caa_cli.report.blocks import Warnings

_FIGURE_OF_DIAGNOSTIC = {
    "residuals": "residuals",
    "retrospective": "retrospective",
    "leave-one-out": "leave_one_out",
    "profile": "profile",
    "sample-sizes": "sample_sizes",
    "jitter": "summary",
}
_FIGURE_OF_CHECK = {"selectivity": "selectivity", "data": "coverage"}
# These bear on the estimates of the last year, and so on the advice. The others are about details.
_SERIOUS = ("retrospective", "jitter")


def cautions(fit: Fit) -> dict[str, str]:
    """Returns the checklist's notes, each with the name of its figure."""
    return {
        check.message: _FIGURE_OF_CHECK.get(check.name, "summary")
        for check in fit.checks
        if not check.passed and not check.stops_convergence
    }


def verdict(fit: Fit, findings: Mapping[str, Finding], others: Mapping[str, str]) -> Warnings:
    """Weighs all doubts. `others` are further warnings, each with its figure's name or none."""
    serious: dict[str, str] = {}
    minor: dict[str, str] = {}
    for name, finding in findings.items():
        for warning in finding.warnings:
            is_serious = name in _SERIOUS and "for recruitment" not in warning
            (serious if is_serious else minor)[warning] = _FIGURE_OF_DIAGNOSTIC[name]
    figures = serious | cautions(fit) | minor | dict(others)
    texts = list(figures)
    if not fit.converged:
        return Warnings([fit.failures, *texts], "No. The fit did not converge.", "grave", figures)
    if not texts:
        title = "Yes. The fit converged, and no check or diagnostic found a fault."
        return Warnings([], title, "sound")
    if serious:
        title = "With care. The fit converged, but its last years are not stable."
    else:
        title = (
            f"Yes, with {counted(len(texts), 'caution')}. "
            "The fit converged, and no test finds its last years unstable."
        )
    return Warnings(texts, title, figures=figures)
