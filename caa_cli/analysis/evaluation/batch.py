"""A run of one rule on one truth, and the batches in which its replicates go to the workers."""

import pickle
from dataclasses import dataclass, field
from typing import NoReturn

from caa_cli.analysis.assessment.evaluation_settings import ErrorSeries, Method
from caa_cli.analysis.evaluation.assessors import ShortCut
from caa_cli.analysis.evaluation.feedback import FullFeedback
from caa_cli.analysis.evaluation.harvest_rule import HarvestRule
from caa_cli.analysis.evaluation.management import ByFishingMortality, ByQuota, Management
from caa_cli.analysis.evaluation.trial import Trial
from caa_cli.analysis.evaluation.true_stocks import TrueStocks
from caa_cli.analysis.evaluation.truth import Truth
from caa_cli.analysis.projection.replicated_basis import ReplicatedBasis
from caa_cli.analysis.refitting.cluster import on_a_worker
from caa_cli.errors import CaaError, named
from caa_cli.version import __version__

_UNUSED_BY_A_SEARCH = ("tac", "recruitment", "estimated_ssb")


@dataclass(frozen=True, eq=False)
class Run:
    truth: Truth
    rule: HarvestRule
    method: Method
    replicates: int
    error: ErrorSeries | None = None  # of the short cut's assessment, or of F
    kept_years: range | None = None  # where a search needs no others

    @property
    def key(self) -> str:
        """Returns its name in the journal. Equal runs share their batches."""
        return repr((self.truth.name, self.rule, self.method, self.replicates, self.kept_years))


@dataclass(frozen=True, eq=False)
class _Prepared:
    """What the batches of the same replicates share, whatever the rule."""

    stocks: TrueStocks
    forecasts: dict[int, ReplicatedBasis] = field(default_factory=dict)


_latest: dict[object, _Prepared] = {}  # a worker keeps one, for its next batch


@dataclass(frozen=True, eq=False)
class Batch:
    """Some replicates of a run, with all that a worker needs: it shares no disk."""

    fingerprint: str  # of the evaluation
    trial: Trial
    run: Run
    replicates: range
    version: str = __version__

    def __call__(self) -> tuple[str, int, bytes]:
        """Returns the run's key, the first replicate, and the outcomes."""
        # Pickling lays the arrays out anew. So even the rounding is the same here as on a worker.
        batch: Batch = pickle.loads(pickle.dumps(self))
        with on_a_worker(self.version):
            outcomes = batch._management(batch._prepared()).run()
        if years := self.run.kept_years:
            outcomes = outcomes.within(years, without=_UNUSED_BY_A_SEARCH)
        return self.run.key, self.replicates.start, outcomes.as_bytes()

    def failed(self, note: str) -> NoReturn:
        """No replicate may be dropped, so this stops the evaluation."""
        raise CaaError(
            f"Every worker that tried {named('replicate', self.replicates)} died. "
            "Give the workers more memory, and run again to resume."
        )

    def _prepared(self) -> _Prepared:
        key = (self.fingerprint, self.run.truth.name, self.replicates)
        if key not in _latest:
            _latest.clear()
            _latest[key] = _Prepared(TrueStocks(self.trial, self.run.truth, self.replicates))
        return _latest[key]

    def _management(self, prepared: _Prepared) -> Management:
        trial, run, stocks = self.trial, self.run, prepared.stocks
        if run.method == "full":
            return ByQuota(trial, stocks, run.rule, FullFeedback(trial, stocks))
        assert run.error
        if run.method == "f-error":
            return ByFishingMortality(trial, stocks, run.rule, run.error)
        short_cut = ShortCut(trial, stocks, run.error, prepared.forecasts)
        return ByQuota(trial, stocks, run.rule, short_cut)
