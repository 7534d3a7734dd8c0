"""A schedule written into a file of any IDs runs as written, and a damaged file is refused."""

from importlib.util import find_spec

import numpy as np
import pytest
from file_damage import damaged
from hypothesis import given
from hypothesis import strategies as st

from agi import InputError, StudyError
from hydro.networks import schedule_network
from hydro.networks.epanet import controls
from hydro.networks.epanet.text import InputText
from hydro.networks.epanet.toolkit import Project
from hydro.networks.network import Network
from hydro.networks.simulation import Simulator
from hydro.networks.timetable import Timetable

if not find_spec("wntr"):
    pytest.skip("WNTR is absent", allow_module_level=True)

pytestmark = pytest.mark.filterwarnings("error")

RULE = """[RULES]
RULE 1
IF SYSTEM CLOCKTIME >= 6:00 AM
THEN PUMP lift STATUS IS OPEN
AND PIPE lane STATUS IS OPEN
ELSE PUMP lift STATUS IS CLOSED
[END]"""
PIECES = [*'";[]\n\t\r', "ELSE", "THEN", "RULE", "lift", "[END]", "1:00:00:00", "%s%n", " 1" * 50]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing") / "village.inp"


@given(
    name=st.text("aZ09_-.:<>=+*/'$^%#\\ñ€…", min_size=1, max_size=10),
    times_s=st.sets(st.integers(1, 86399), max_size=5),
    speed=st.sampled_from([1.0, 0.95]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", " ; note\n"]),
    ruled=st.booleans(),
)
def test_epanet_switches_a_pump_of_any_name_at_the_very_seconds_written(
    path, village_text, name, times_s, speed, encoding, end, ruled
):
    written = village_text.replace("[END]", RULE if ruled else "[END]").replace("lift", f"p{name}")
    path.write_bytes(written.replace("\n", end).encode(encoding))
    text = InputText.read(path)
    with Project(text) as project:
        network = Network(project)
    assert network.pumps.names == [f"p{name}"]
    switches = [(time_s, speed * (k % 2 == 0)) for k, time_s in enumerate([0, *sorted(times_s)])]
    timetable = Timetable.of([switches], 86400)
    released, followers = controls.release(text, network.pumps.ids)
    with Project(controls.with_timetable(released, network.pumps.ids, followers, timetable)) as run:
        run.never_halt()
        assert Simulator(run, network).run().timetable == timetable


@given(st.data(), st.sampled_from([None, [50] * 24]))
def test_a_damaged_file_is_scheduled_or_refused(path, village_text, data, prices):
    path.write_text(data.draw(damaged(village_text.replace("[END]", RULE), PIECES)), "utf-8")
    try:
        found = schedule_network(path, prices=prices, time_limit_s=0)
    except InputError as error:
        assert "village.inp" in str(error)
    except StudyError as error:
        assert "EPANET" in str(error) or "no pumps" in str(error)
    else:
        assert np.isfinite([found.cost_eur, found.reported_cost_eur]).all()


def test_a_pipe_that_lacks_its_length_gives_no_cost(village):
    with pytest.raises(StudyError, match="lacks a column"):
        schedule_network(village(("tower 1000 300", "tower 300")))
