"""One line of a verdict."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

Level = Literal["pass", "note", "fail", "info"]
Remark = tuple[Level, str, str]
"""A level, a text and advice: a finding that has no subject yet."""
_ORDER = ("fail", "note", "pass", "info")


@dataclass(frozen=True)
class Finding:
    """What was found about `subject`, and what to do. `section` is the id of its evidence."""

    level: Level
    subject: str
    section: str
    text: str
    advice: str = ""

    def __str__(self) -> str:
        advice = f"\n      {self.advice}" if self.advice else ""
        return f"{self.level.upper()}  {self.subject}: {self.text}{advice}"


def worst_first(findings: Iterable[Finding]) -> list[Finding]:
    """Failures, then notes, then passes, then plain facts, each in the order given."""
    return sorted(findings, key=lambda finding: _ORDER.index(finding.level))


def advised_once(findings: Iterable[Finding]) -> list[Finding]:
    """The findings, with each piece of advice kept only where it first comes."""
    given, found = set(), []
    for finding in findings:
        found.append(replace(finding, advice="") if finding.advice in given else finding)
        given.add(finding.advice)
    return found


def listed(names: Iterable[str], most: int = 8, between: str = ", ") -> str:
    """Names for a sentence, cut short where there are many."""
    every = list(names)
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return between.join(every[:most]) + more
