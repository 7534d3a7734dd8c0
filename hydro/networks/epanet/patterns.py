"""Writes a horizon, a finer pattern step and prices into a file."""

from collections.abc import Iterator, Sequence

from agi.errors import InputError
from hydro.networks.epanet.text import InputText, begins, clock, line_of

MAX_PATTERN_VALUES = 5_000_000
_PER_LINE = 12


def with_times(text: InputText, times: dict[str, int]) -> InputText:
    """With options of [TIMES], such as "Duration", set in seconds."""
    return text.extended("TIMES", [f" {name} {clock(value)}" for name, value in times.items()])


def with_finer_patterns(text: InputText, step_s: int, repeats: int) -> InputText:
    """The same patterns on a step that is `repeats` times shorter."""
    if repeats * sum(len(words) - 1 for _, words in text.rows("PATTERNS")) > MAX_PATTERN_VALUES:
        raise InputError(
            f"{text.name}: at a step of {clock(step_s)}, its patterns pass the limit of "
            f"{MAX_PATTERN_VALUES:,} values. Give a series with longer periods."
        )
    edits = {
        k: list(_pattern(words[0], [word for word in words[1:] for _ in range(repeats)]))
        for k, words in text.rows("PATTERNS")
    }
    return with_times(text.changed(edits), {"Pattern Timestep": step_s})


def with_prices(text: InputText, eur_per_mwh: Sequence[float]) -> InputText:
    """With one price for each period of the patterns, in the place of the file's tariffs."""
    used = {words[0] for _, words in text.rows("PATTERNS")}
    name = next(n for k in range(len(used) + 1) if (n := f"price{k or ''}") not in used)
    tariffs = [
        k
        for k, words in text.rows("ENERGY")
        if len(words) > 2 and begins(words[-2], "PRICE", "PATT")
    ]
    values = [f"{price / 1000:.10g}" for price in eur_per_mwh]
    text = text.without(tariffs).extended("PATTERNS", ["; EUR/kWh", *_pattern(name, values)])
    return text.extended("ENERGY", [" Global Price 1", f" Global Pattern {name}"])


def _pattern(name: str, values: Sequence[str]) -> Iterator[str]:
    for k in range(0, len(values), _PER_LINE):
        yield line_of(name, *values[k : k + _PER_LINE])
