"""Runs every part of a study."""

from dataclasses import dataclass, replace

import powerflow
import smallsignal
from agi import InputError, Plant
from agi_cli.outputs import MAX_VALUES
from agi_cli.reports.findings import Finding, advised_once, worst_first
from agi_cli.study import verdict
from agi_cli.study.linear_check import LinearCheck, linear_check
from agi_cli.study.run_verdict import judge_trial
from agi_cli.study.trials import Plan, Trial, carry_out, plans
from smallsignal import LinearModel, Tuning


@dataclass(frozen=True)
class Study:
    """All that a study found. The findings come worst first."""

    model: LinearModel
    check: LinearCheck | None
    trials: list[Trial]
    tuning: Tuning
    sample_time_s: float
    findings: list[Finding]

    @property
    def passed(self) -> bool:
        """Whether nothing failed."""
        return all(finding.level != "fail" for finding in self.findings)

    @property
    def headline(self) -> str:
        """The verdict in a sentence or two."""
        return verdict.headline(self.model, self.findings, self.trials)


def conduct(plant: Plant, sample_time_s: float) -> Study:
    """Solve, linearise, run and judge a plant. Whatever can refuse the input comes first."""
    point = powerflow.solve(plant)
    planned = plans(point)
    _check_size(point, planned)
    tuning = smallsignal.tuning(point, sample_time_s=sample_time_s)
    model = smallsignal.linearize(point)
    check = linear_check(model)
    trials = [carry_out(point, plan) for plan in planned]
    # The scenarios are what the case's author asked about, so they lead.
    asked_first = sorted(trials, key=lambda trial: trial.plan.is_standard)
    of_runs = [finding for trial in asked_first for finding in judge_trial(trial)]
    if not model.stable:  # then the unstable mode is the one thing to cure
        of_runs = [replace(finding, advice="") for finding in of_runs]
    findings = [
        verdict.judge_modes(model),
        *verdict.judge_flow(point),
        *of_runs,
        *verdict.runs_left_out([plan.key for plan in planned]),
        *([verdict.judge_check(check)] if check else []),
        *verdict.judge_tuning(tuning),
    ]
    return Study(model, check, trials, tuning, sample_time_s, advised_once(worst_first(findings)))


def _check_size(point: powerflow.OperatingPoint, planned: list[Plan]) -> None:
    """A study keeps and writes every signal of every scenario."""
    samples = sum(plan.until_s / plan.step_s for plan in planned if not plan.is_standard)
    signals = len(point.equilibrium.system.signals)
    if samples * signals > MAX_VALUES:
        raise InputError(
            f"The scenarios have {samples:.3g} samples of {signals} signals, above the limit of "
            f"{MAX_VALUES:,} values in a study. Give them a longer step_s: it does not change "
            "the accuracy."
        )
