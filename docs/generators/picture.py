"""The README's picture, from runs of the two default cases: `python -m docs.generators.picture`."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

import agi
import hydro
import powerflow
import smallsignal
import timedomain


def picture() -> Figure:
    """Modes and an angle jump at two strengths of the grid, and a day of a plan."""
    plt.rcParams["font.size"] = 9
    figure, (modes, jump, plan) = plt.subplots(
        1, 3, figsize=(13, 3.9), width_ratios=[1, 0.9, 1.35], layout="constrained"
    )
    for scr, colour in ((1.8, "#0072B2"), (5, "#E69F00")):
        point = powerflow.solve(agi.load("segria", {"grid.scr": scr}))
        smallsignal.linearize(point).plot(modes, label=f"SCR {scr}")
        run = timedomain.simulate(point, until_s=1.2, events=["0.1:grid.angle_deg=-30"])
        jump.plot(run["time_s"], run["vsc.p_kw"], color=colour, label=f"SCR {scr}")
    modes.set_xticks([-1e6, -1e4, -1e2, -1, 0, 10])
    jump.set(xlabel="Time (s)", ylabel="Converter's power (kW)")
    jump.grid(color="0.9")
    jump.legend()
    hydro.plots.power_stack(hydro.schedule(hydro.load("segria-sud")).plan, plan)
    titles = ["Is it stable?", "Does it ride through a 30° jump?", "When do I pump?"]
    for ax, title in zip((modes, jump, plan), titles, strict=True):
        ax.set_title(title, loc="left", fontweight="bold", pad=32)
    return figure


if __name__ == "__main__":
    picture().savefig(Path(__file__).parents[1] / "overview.png", dpi=110)
