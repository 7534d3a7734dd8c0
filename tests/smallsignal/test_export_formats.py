"""The four files of a tuning export, on a constructed plant with awkward names."""

import csv
import io
import json
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import agi
import powerflow
import smallsignal
import timedomain

NAMES = [
    "<script>", "=1+1", "*/ x /*", "it's", "Segrià", "Segria", "SEGRIA", "2nd", "end", "水", "火",
    'a"b\\', "??/", "vsc_base", "a;=1", "x" * 80, "x" * 81, "%{", "%}", "a\\",
]  # fmt: skip


@pytest.fixture(scope="module")
def plant():
    base = agi.load("segria-gfl")
    copies = dict.fromkeys(NAMES, base["battery"])
    droops = {f"{name}.droop_dc_pu": 0.01 * (k + 1) for k, name in enumerate(NAMES)}
    return replace(base.replace(copies | droops), name="@case */\n#error\n%{\n??/\\")


@pytest.fixture(scope="module")
def tuning(plant):
    return smallsignal.tuning(powerflow.solve(plant), sample_time_s=1e-3)


def test_json_keeps_every_name_and_loads_back(plant, tuning, tmp_path):
    path = tuning.save(tmp_path / "t.json")
    document = json.loads(path.read_text(encoding="utf-8"))
    assert document["format"] == 1
    assert set(document["devices"]) == {"vsc", "battery", *NAMES}
    loaded = smallsignal.load_tuning(plant.replace({"=1+1.droop_dc_pu": 0.5}), path)
    assert loaded["=1+1.droop_dc_pu"] == pytest.approx(0.02)


def test_csv_holds_the_numbers_of_the_frame_and_no_formula(tuning):
    rows = list(csv.DictReader(io.StringIO(tuning.text("csv"))))
    texts = [row[key] for row in rows for key in ("device", "name", "unit", "note")]
    assert "'=1+1" in texts
    assert not [text for text in texts if text.startswith(("=", "+", "-", "@"))]
    values = [float(row["value"]) for row in rows if row["value"]]
    assert values == tuning.to_frame()["value"].dropna().tolist()
    assert [row["note"] for row in rows if row["group"] == "warnings"] == tuning.warnings


def test_every_matlab_line_is_a_comment_or_one_assignment_to_a_new_field(tuning):
    text, number = r"'(?:[^'\n]|'')*'", r"(?:NaN|-?\d[\d.e+-]*)"
    record = rf"struct\('value', {number}, 'unit', {text}, 'per_unit', {number}\)"
    path = r"tuning(?:\.(?!end\b)[A-Za-z][A-Za-z0-9_]{0,62})*(?:\{end\+1\})?"
    line = re.compile(rf"({path}) = ({text}|{number}|{record}|true|false|\{{\}}|struct\(\));")
    code = [row for row in tuning.text("matlab").splitlines() if row and not row.startswith("% ")]
    assert [row for row in code if not line.fullmatch(row)] == []
    pairs = [line.fullmatch(row).groups() for row in code if "{end+1}" not in row]
    assigned = dict(pairs)
    assert len(assigned) == len(pairs)
    names = [value[1:-1].replace("''", "'") for key, value in pairs if key.endswith(".name")]
    assert names == list(tuning.devices)
    kp = tuning.devices["vsc"].gains["kp_c"].value
    assert assigned["tuning.devices.vsc.gains.kp_c"].startswith(f"struct('value', {kp!r}, ")


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_the_header_compiles_and_its_pi_follows_the_continuous_one(tuning, tmp_path):
    header = tuning.save(tmp_path / "tuning.h").read_text(encoding="ascii")
    macros = re.findall(r"^#define (\w+) ", header, re.MULTILINE)
    assert len(macros) == len(set(macros))
    names = [macro for macro in macros if macro.endswith("_NAME")]
    total = " + ".join(macro for macro in macros if macro not in names)
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "tuning.h"\n#include "tuning.h"\n'
        "int main(void) {\n"
        "  double y = 0;\n"
        "  for (int k = 1; k <= 100; k++)\n"
        "    y += (AGI_VSC_CURRENT_B0 * k + AGI_VSC_CURRENT_B1 * (k - 1)) * AGI_SAMPLE_TIME_S;\n"
        f'  printf("%.17g %.17g %.17g %.17g\\n", y, AGI_VSC_I_MAX, AGI_VSC_I_MAX_PU, {total});\n'
        + "".join(f"  puts({name});\n" for name in names)
        + "  return 0;\n}\n"
    )
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["gcc", *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "main"], encoding="utf-8")
    first, _, rest = printed.partition("\n")
    gains = tuning.devices["vsc"].gains
    # The trapezoidal rule is exact for the ramp e = t, here at 0.1 s.
    ramp = gains["kp_c"].value * 0.1 + gains["ki_c"].value * 0.1**2 / 2
    expected = [ramp, gains["i_max_pu"].value, 1.15]
    assert [float(word) for word in first.split()[:3]] == pytest.approx(expected, rel=1e-12)
    assert rest == "".join(f"{name}\n" for name in [tuning.case, *tuning.devices])


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_octave_runs_the_script_and_loads_a_run_with_every_name_as_text(plant, tuning, tmp_path):
    tuning.save(tmp_path / "gains.m")
    run = timedomain.simulate(powerflow.solve(plant), 0.02, events=["0.01:pv.p_kw=0"])
    signals = [f"{name}.p_kw" for name in tuning.devices]
    run.save(tmp_path / "run.mat", signals)
    script = r"""
        gains; load run.mat;
        printf('%.17g\n', tuning.devices.vsc.gains.kp_c.value, vsc.p_kw(end), time_s(end));
        printf('%s\n', tuning.case_name, signal_names{:, 1});
        for device = struct2cell(tuning.devices)', printf('%s\n', device{1}.name); end
        for name = signal_names(:, 2)', assert(size(eval(name{1})), size(time_s)); end
    """
    command = ["octave-cli", "--norc", "--no-history", "--quiet", "--eval", script]
    lines = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8").splitlines()
    kp = tuning.devices["vsc"].gains["kp_c"].value
    assert list(map(float, lines[:3])) == [kp, run["vsc.p_kw"][-1], 0.02]
    assert lines[3:] == [tuning.case.replace("\n", " "), *signals, *tuning.devices]


def test_the_notebook_display_shows_names_as_text(tuning):
    html = tuning._repr_html_()
    assert "&lt;script&gt;" in html and "<script>" not in html
    assert "too slow" in html


def test_the_format_follows_the_suffix_unless_it_is_given(tuning, tmp_path):
    for name, format in [("t.JSON", "json"), ("t.csv", "csv"), ("t.m", "matlab"), ("t.h", "c")]:
        assert tuning.save(tmp_path / name).read_text(encoding="utf-8") == tuning.text(format)
    assert tuning.save(tmp_path / "t.txt", format="c").read_text() == tuning.text("c")
    with pytest.raises(agi.InputError, match="suffix names no format"):
        tuning.save(tmp_path / "t.txt")
    with pytest.raises(agi.InputError, match="Did you mean 'matlab'"):
        tuning.text("matlb")


def test_gains_that_leave_the_plant_unstable_carry_a_warning(solved):
    assert "unstable" not in smallsignal.tuning(solved("segria")).text("c")
    small_link = smallsignal.tuning(solved("segria", {"storage.c_f": 0.05}))
    assert "Warning: The plant is unstable" in small_link.text("c")
