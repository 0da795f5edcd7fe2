"""The error of an assessment's SSB: as full feedback finds it, or as the real peels show it."""

from collections.abc import Mapping

import numpy as np

from caa_cli.analysis.assessment.diagnostics_settings import DiagnosticsSettings
from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries
from caa_cli.analysis.diagnostics.retrospective import retrospective
from caa_cli.analysis.evaluation.batch import Run
from caa_cli.analysis.evaluation.dispatch import Dispatcher
from caa_cli.analysis.evaluation.outcomes import Outcomes
from caa_cli.analysis.evaluation.truth import Truth
from caa_cli.arrays import Array, rows_of
from caa_cli.errors import CaaError

CALIBRATING_REPLICATES = 100
PEELS = 10
FEWEST_PAIRS = 3  # of consecutive years, for a correlation
_HIGHEST_CORRELATION = 1 - 1e-9  # at 1, a series has no stationary start


def series_like(log_errors: Array) -> ErrorSeries | None:
    """Describes errors by replicate and year, NaN where unknown. Returns None for too few."""
    known = log_errors[np.isfinite(log_errors)]
    earlier, later = log_errors[:, :-1], log_errors[:, 1:]
    is_pair = np.isfinite(earlier + later)
    if is_pair.sum() < FEWEST_PAIRS:
        return None
    varies = np.ptp(earlier[is_pair]) > 0 and np.ptp(later[is_pair]) > 0
    phi = np.corrcoef(earlier[is_pair], later[is_pair])[0, 1] if varies else 0.0
    phi = np.clip(phi, -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION)
    sd = known.std(ddof=1) * np.sqrt(1 - phi**2)
    return ErrorSeries.model_construct(
        bias=float(known.mean()), sd=float(sd), autocorrelation=float(phi)
    )


@np.errstate(all="ignore")
def error_found(outcomes: Outcomes) -> ErrorSeries | None:
    """Describes the simulated assessments' errors. The first year's is the real assessment."""
    return series_like(np.log(outcomes["estimated_ssb"] / outcomes["ssb"])[:, 1:])


def short_cut_errors(dispatcher: Dispatcher, truths: Mapping[str, Truth]) -> dict[str, ErrorSeries]:
    """Returns the short cut's error for each of these truths."""
    design = dispatcher.design
    written = design.settings.assessment_error
    if written.calibration == "full":
        runs = [
            Run(own, design.first_rule, "full", CALIBRATING_REPLICATES) for own in truths.values()
        ]
        found = list(map(error_found, dispatcher.outcomes(runs, "Calibrating the short cut")))
    else:
        found = [_of_peels(dispatcher) if written.calibration else written] * len(truths)
    errors = {name: error for name, error in zip(truths, found, strict=True) if error}
    if len(errors) < len(truths):
        raise CaaError(
            f"{design.trial.at(('evaluation', 'assessment_error'))} cannot be calibrated: too few "
            "consecutive years have an assessment. Give a series, such as {bias: 0, sd: 0.1}."
        )
    return errors


def _of_peels(dispatcher: Dispatcher) -> ErrorSeries | None:
    trial = dispatcher.design.trial
    settings = DiagnosticsSettings.model_validate({"peels": PEELS})
    peels = retrospective(trial.model, trial.fit, settings, dispatcher.workers).tables["peels"]
    of_ssb = [row for row in rows_of(peels) if row["quantity"] == "ssb"]
    ratios = [row["estimate"] / row["full"] if row["used"] else np.nan for row in of_ssb]
    return series_like(np.log([ratios]))
