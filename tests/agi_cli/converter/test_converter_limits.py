"""Past each limit a converter command refuses at once, under a cap on memory and CPU time."""

import pytest

import agi
import smallsignal
from agi.casefile import MAX_EXTENDS, MAX_MB
from agi.tomltext import MAX_KEYS, MAX_NESTING, MAX_TABLES, TooLargeError, parse_toml

HEAD = 'format = 1\nextends = "segria"\n'


def chain(buses):
    """Constructed: a DC cable of many sections, each with two variables."""
    return "".join(
        f'[n{k}]\nkind = "dc_bus"\nv_v = 800\nc_f = 1e-3\n[c{k}]\nkind = "dc_line"\nr_ohm = 1e-3\n'
        f'from_bus = "{f"n{k - 1}" if k else "dc1"}"\nto_bus = "n{k}"\n'
        for k in range(buses)
    )


OVERSIZED = {
    "size": (lambda: "#" * (MAX_MB * 1_000_000), "limit of 10 MB"),
    "lists": (lambda: "a = " + "[" * 1_000_000, "32 levels"),
    "dotted key": (lambda: "a." * 1_000_000 + "a = 1", "32 levels"),
    "states": (lambda: chain(2500), "5000 of a linear model"),
}


@pytest.mark.parametrize("what", OVERSIZED)
def test_a_case_past_a_limit_is_refused(refused, tmp_path, what):
    text, words = OVERSIZED[what]
    (tmp_path / "big.toml").write_text(HEAD + text(), "utf-8")
    assert words in refused("eig", "big.toml")


def test_too_many_points_are_refused(refused):
    ranges = [f"--vary=k{k}.x=1:2:1e6" for k in range(50)]
    assert "limit of 1,000,000" in refused("sweep", "segria", *ranges)


def test_extends_reaches_its_limit_and_no_further_and_never_runs_in_a_circle(tmp_path):
    def extend(k, parent):
        (tmp_path / f"{k}.toml").write_text(f'format = 1\nextends = "{parent}"', "utf-8")

    for k in range(MAX_EXTENDS + 1):
        extend(k, f"{k - 1}.toml" if k else "segria")
    assert agi.load(tmp_path / f"{MAX_EXTENDS - 1}.toml")["grid.scr"] == 2
    with pytest.raises(agi.InputError, match="limit of 16 files"):
        agi.load(tmp_path / f"{MAX_EXTENDS}.toml")
    extend(0, "2.toml")
    with pytest.raises(agi.InputError, match="circle"):
        agi.load(tmp_path / "2.toml")


@pytest.mark.parametrize(
    "nested",
    [
        lambda n: "a = " + "[" * n + "]" * n,
        lambda n: "a = " + "{b = " * n + "1" + "}" * n,
        lambda n: "[" + ".".join(["'a.b'"] * n) + "]",
    ],
    ids=["lists", "inline tables", "header"],
)
def test_nesting_reaches_its_limit_and_no_further(nested):
    assert parse_toml(nested(MAX_NESTING))
    with pytest.raises(TooLargeError, match="nested"):
        parse_toml(nested(MAX_NESTING + 1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lambda: "".join(f"{k}.a.b=1\n" for k in range(MAX_TABLES // 2 + 1)), "tables"),
        (lambda: "".join(f"[{k}]\n" for k in range(MAX_TABLES + 1)), "tables"),
        (lambda: "k=1\n" * (MAX_KEYS + 1), "keys"),
        (lambda: "a = 0x" + "f" * 5000, "characters"),
    ],
    ids=["tables with no header", "headers", "keys", "a number too long to print"],
)
def test_other_ways_to_make_a_text_costly_are_refused(text, words):
    with pytest.raises(TooLargeError, match=words):
        parse_toml(text())


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_brackets_and_dots_in_text_and_comments_count_for_nothing(quote):
    noise = "[{." * 100 + "x" * 2000
    assert parse_toml(f"a = {quote}{noise}{quote} # {noise}") == {"a": noise}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("boundary segria --over grid.scr=1:2 --points 1000001", "1,000,000"),
        ("montecarlo segria --tolerance grid.scr=5% --samples 1000001", "1,000,000"),
        ("impedance segria --points 100001", "100,000"),
        ("tune segria --generations 10001", "10,000"),
        ("sweep segria --together" + "".join(f" --vary k{k}.x=1:2:1e6" for k in range(21)), "20,"),
        ("compare" + " segria" * 101, "limit of 100"),
        ("eig segria --set case.title=" + "[" * 33, "32 levels"),
    ],
    ids=lambda value: value[:10],
)
def test_an_option_past_its_limit_is_refused(cli, line, words):
    outcome = cli(*line.split())
    assert (outcome.status, words in outcome.err) == (2, True)


def test_python_refuses_a_vast_sweep_before_it_lists_the_values():
    with pytest.raises(agi.InputError, match="1,000,000"):
        smallsignal.sweep(agi.load("segria"), {f"k{k}.x": range(10**6) for k in range(1000)})
