"""Takes the pumps out of a file's controls, rules and speed patterns, and writes a timetable in."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from hydro.networks.epanet.text import InputText, begins, clock, line_of
from hydro.networks.timetable import Timetable


@dataclass(frozen=True)
class Follower:
    """A pipe or valve that the file switches only together with one pump, such as its bypass."""

    link: str
    pump: str
    running: str
    stopped: str
    """`OPEN`, `CLOSED` or a setting, as is `running`."""


@dataclass(frozen=True)
class _Action:
    line: int
    trigger: Hashable
    link: str
    value: str


def release(text: InputText, pumps: Sequence[str]) -> tuple[InputText, list[Follower]]:
    """The file with nothing left that switches the pumps or their followers."""
    rules = list(_rules(text))
    actions = [a for _, branches in rules for branch in branches for a in branch]
    controls = [
        _Action(k, tuple(map(_plain, words[3:])), words[1], _plain(words[2]))
        for k, words in text.rows("CONTROLS")
    ]
    followers = list(_followers(actions + controls, pumps))
    taken = {*pumps, *(follower.link for follower in followers)}
    edits = {a.line: [f";{text.lines[a.line]}"] for a in controls if a.link in taken}
    for lines, branches in rules:
        edits |= _rule_without(text, lines, branches, taken)
    for k, words in text.rows("PUMPS"):
        pairs = [words[n : n + 2] for n in range(3, len(words), 2)]
        kept = [word for pair in pairs if not begins(pair[0], "PATT") for word in pair]
        if words[0] in taken and len(kept) < len(words) - 3:
            edits[k] = [f";{text.lines[k]}", line_of(*words[:3], *kept)]
    return text.changed(edits), followers


def with_timetable(
    text: InputText, pumps: Sequence[str], followers: Sequence[Follower], timetable: Timetable
) -> InputText:
    """A released file with a timed control for each switch."""
    lines = ["; The pump schedule, in hours from the start of the run"]
    for pump, switches in zip(pumps, timetable.switches, strict=True):
        for time_s, speed in switches:
            # EPANET cuts a time down to whole seconds, so round it up.
            hours = time_s // 3600 if time_s % 3600 == 0 else math.ceil(time_s / 0.036 + 0.1) / 1e5
            orders = {pump: {0.0: "CLOSED", 1.0: "OPEN"}.get(speed, repr(speed))}
            orders |= {
                f.link: f.running if speed else f.stopped for f in followers if f.pump == pump
            }
            lines += [
                line_of("LINK", link, value, "AT", "TIME", str(hours), remark=clock(time_s))
                for link, value in orders.items()
            ]
    return text.extended("CONTROLS", lines)


def _plain(word: str) -> str:
    try:
        return repr(float(word))
    except ValueError:
        return next((key for key in ("OPEN", "CLOSED") if begins(word, key)), word.upper())


def _rules(text: InputText) -> Iterator[tuple[list[int], tuple[list[_Action], list[_Action]]]]:
    """The lines of each rule, and its actions after THEN and after ELSE."""
    rules: list[list[tuple[int, list[str]]]] = []
    for k, words in text.rows("RULES"):
        if begins(words[0], "RULE") or not rules:
            rules.append([])
        rules[-1].append((k, words))
    for rule in rules:
        branches: tuple[list[_Action], list[_Action]] = ([], [])
        premises: list[list[str]] = []
        branch = None
        for k, words in rule:
            if begins(words[0], "THEN", "ELSE"):
                branch = int(begins(words[0], "ELSE"))
                trigger = f"{branch} {premises[1:]}"
            if branch is None:
                premises.append(list(map(_plain, words)))
            elif len(words) >= 6:
                branches[branch].append(_Action(k, trigger, words[2], _plain(words[5])))
        yield [k for k, _ in rule], branches


def _rule_without(
    text: InputText, lines: list[int], branches: Sequence[list[_Action]], taken: set[str]
) -> Mapping[int, list[str]]:
    kept = [[action for action in branch if action.link not in taken] for branch in branches]
    if not any(kept):
        return {k: [f";{text.lines[k]}"] for k in lines}
    edits: dict[int, list[str]] = {}
    for keyword, branch, left in zip(("THEN", "ELSE"), branches, kept, strict=True):
        edits |= {a.line: [f";{text.lines[a.line]}"] for a in branch if a.link in taken}
        if left and left[0] is not branch[0]:
            edits[left[0].line] = [f"{keyword} {text.lines[left[0].line].split(None, 1)[1]}"]
    if not kept[0]:  # an ELSE needs a THEN, and this action changes nothing
        first = branches[0][0]
        edits[first.line].append(line_of("THEN", "LINK", first.link, "STATUS", "IS", "ACTIVE"))
    return edits


def _followers(actions: list[_Action], pumps: Sequence[str]) -> Iterator[Follower]:
    orders: dict[str, dict[Hashable, str]] = defaultdict(dict)
    for action in actions:
        orders[action.link][action.trigger] = action.value
    for link, own in orders.items():
        for pump in () if link in pumps else pumps:
            theirs = orders.get(pump, {})
            if own.keys() != theirs.keys() or "ACTIVE" in own.values():
                continue
            pairs = {(theirs[key] not in ("CLOSED", "0.0"), value) for key, value in own.items()}
            if len(pairs) == len(values := dict(pairs)) == 2:
                yield Follower(link, pump, values[True], values[False])
                break
