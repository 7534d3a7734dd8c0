"""Flow and modes of the published plant from pandapower and python-control.

The network and the non-linear system are built once, and the right-hand side is compiled by numba.
Each point changes three cells, runs the AC/DC flow from the last result, finds the states in closed
form, and calls `control.linearize`.
"""

import cmath
import math
from types import SimpleNamespace

import control
import numba
import numpy as np
import pandapower

import powerflow
from agi import Plant
from benchmarks.peers.steps import STATES, equations
from smallsignal.modes import Complex

_PEAK = 400 * math.sqrt(2 / 3)


class Peer:
    """Holds the two models between points."""

    def __init__(self, plant: Plant) -> None:
        net = self.net = powerflow.solve(plant).to_pandapower()
        self._at = {
            (table, name): index
            for table in ("bus", "bus_dc", "line", "load_dc")
            for index, name in net[table].name.items()
        }
        rates = numba.njit(equations(SimpleNamespace(sin=np.sin, cos=np.cos, sqrt=np.sqrt)))
        self.system = control.nlsys(
            lambda t, x, u, p: rates(x, p["pv_w"], 0.0, p["v_ref"], p["pump_w"], p["scr"]),
            states=len(STATES),
            inputs=0,
        )

    def eigenvalues(self, scr: float, pv_kw: float, pump_kw: float) -> Complex:
        """The 15 eigenvalues at one point."""
        net, at = self.net, self._at
        ohm = 0.5 / scr / math.sqrt(101) * (1 + 10j)
        net.line.at[at["line", "grid"], "r_ohm_per_km"] = ohm.real
        net.line.at[at["line", "grid"], "x_ohm_per_km"] = ohm.imag
        net.load_dc.at[at["load_dc", "pv"], "p_dc_mw"] = -pv_kw / 1e3
        net.load_dc.at[at["load_dc", "pump"], "p_dc_mw"] = 1.01 * pump_kw / 1e3
        pandapower.runpp(net, init="results")
        size, degrees = (net.res_bus.at[at["bus", "pcc"], key] for key in ("vm_pu", "va_degree"))
        dc = [800 * net.res_bus_dc.at[at["bus_dc", bus], "vm_pu"] for bus in ("dc1", "dc3", "dc4")]
        angle, volts = math.radians(degrees), _PEAK * size
        v = cmath.rect(volts, angle)
        from_grid = (_PEAK - v) / ohm
        i = v / 1000 - from_grid
        seen = i * cmath.rect(1, -angle)
        vectors = np.array([i, volts, seen, 0.005 * seen, from_grid], complex)
        x = np.concatenate([vectors.view(float), [dc[0], angle - (dc[0] - 800)], dc])
        given = {"pv_w": 1e3 * pv_kw, "v_ref": volts, "pump_w": 1010 * pump_kw, "scr": scr}
        return np.asarray(control.linearize(self.system, x, [], params=given).poles())
