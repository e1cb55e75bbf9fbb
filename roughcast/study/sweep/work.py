"""What a worker is sent, what it does with it and what it sends back."""

import pickle
import threading
import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from roughcast.analysis.scores import bar_gains, score
from roughcast.analysis.verdicts import LEVEL
from roughcast.core.errors import InputError
from roughcast.core.progress import silenced
from roughcast.engine.execution import Execution
from roughcast.engine.strategy import Strategy
from roughcast.models.base import Model
from roughcast.models.blocks import Forecasts
from roughcast.study.dataset import Dataset, Forecaster
from roughcast.study.run import Backtest, RunKey, Task
from roughcast.study.sweep.days import Calendar, daily_record
from roughcast.study.sweep.sources import SourceFile, provided
from roughcast.study.timing import timing_of

_importing = threading.Lock()


@dataclass(frozen=True, slots=True)
class Job:
    """One run, all but its bars."""

    key: str
    """The hash of everything on which its result depends."""
    data_key: str
    forecast_key: str
    """Equal for runs that can share their forecasts."""
    names: RunKey
    model: Model | None
    strategy: Strategy
    risk_aversion: float
    execution: Execution
    start: int

    def task(self, dataset: Dataset, forecaster: Forecaster | None = None) -> Task:
        if self.model is not None and forecaster is None:
            forecaster = _Forecaster(str(self.names.model), self.model, dataset)
        return Task(
            dataset,
            forecaster,
            self.names.strategy,
            self.strategy,
            self.names.horizon,
            self.risk_aversion,
            self.execution,
            self.start,
        )


class Outcome(NamedTuple):
    key: str
    scores: Mapping[str, float] = {}
    notes: Sequence[str] = ()
    daily: bytes | None = None
    """Records of the form `DAILY`."""
    error: str | None = None


class Parcel(NamedTuple):
    """Jobs on their way to a worker. They can be unpacked only once `sources` can be imported."""

    keys: list[str]
    jobs: bytes
    sources: Mapping[str, SourceFile]


def pack(jobs: Sequence[Job], sources: Mapping[str, SourceFile]) -> Parcel:
    import cloudpickle

    try:
        packed = cloudpickle.dumps(list(jobs))
    except Exception as error:
        raise InputError(
            f'Model "{jobs[0].names.model}" or strategy "{jobs[0].names.strategy}" cannot be sent '
            f"to a worker: {error}. Move its class into a file, and name it as file.py:Class."
        ) from None
    own = {name: source for name, source in sources.items() if not source.is_installed}
    return Parcel([job.key for job in jobs], packed, own)


class _Forecaster(Forecaster):
    """Remembers a failure too, so that a model fails once for all its strategies."""

    _failure: InputError | None = None

    def at(self, horizon: int) -> Forecasts:
        if self._failure is not None:
            raise self._failure.with_traceback(None)
        try:
            return super().at(horizon)
        except InputError as error:
            self._failure = error
            raise


class Workbench:
    """Runs jobs on one series. It keeps the latest forecasts, and no others."""

    def __init__(self, dataset: Dataset, calendar: Calendar) -> None:
        self._dataset = dataset
        self._calendar = calendar
        self._forecasters: dict[str, Forecaster | None] = {}

    def run(self, parcel: Parcel) -> Iterator[Outcome]:
        with provided(parcel.sources):
            yield from self._outcomes(parcel)

    def _outcomes(self, parcel: Parcel) -> Iterator[Outcome]:
        try:
            with _importing:
                jobs: list[Job] = pickle.loads(parcel.jobs)
        except (Exception, SystemExit) as error:
            message = f"A worker could not load the plug-in: {_told(error)}"
            yield from (Outcome(key, error=message) for key in parcel.keys)
            return
        for job in jobs:
            try:
                with silenced():
                    outcome = self._outcome(job)
            except (Exception, SystemExit) as error:
                outcome = Outcome(job.key, error=_told(error))
            yield outcome

    def _outcome(self, job: Job) -> Outcome:
        task = job.task(self._dataset, self._forecasters.get(job.forecast_key))
        self._forecasters = {job.forecast_key: task.forecaster}
        run = Backtest(task)
        daily = daily_record(run, self._calendar)
        kept = None if daily is None else daily.tobytes()
        scores = score(run.track)
        # Only a gain that luck does not explain needs its drift taken out.
        if scores["p_value"] < LEVEL and (gains := bar_gains(run.track)) is not None:
            timing = timing_of(run, gains)
            scores |= {"drift_share": timing.drift_share, "timing_p_value": timing.p_value}
        return Outcome(job.key, scores, run.notes, kept)


def _told(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    return "".join(traceback.format_exception_only(error)).strip()
