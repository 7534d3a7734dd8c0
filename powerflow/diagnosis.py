"""Why a network has no solution: raise its powers from nothing and see where it gives way."""

import numpy as np

from agi.devices import DcLine
from agi.plant import Plant
from agi.steady_state.network import Network
from agi.symbolic.system import Array
from powerflow.newton import Equations, Solution, newton

_RESOLUTION = 1 / 256


def continuation(equations: Equations) -> tuple[float, Solution | None]:
    """The largest share of the stated powers that has a solution, and that solution."""
    net = equations.net
    scaled = equations.injected.copy()
    for row, (terms, value) in enumerate(net.linear, 2 * equations.nodes):
        if min(terms) >= 2 * equations.nodes:
            scaled[row] = value
    fixed = equations.injected + equations.held - scaled
    best = newton(equations, np.array(net.first_guess()), fixed)
    share, stride = 0.0, 0.5
    while best is not None and share < 1 and stride >= _RESOLUTION:
        trial = min(1.0, share + stride)
        found = newton(equations, best.x, fixed + trial * scaled)
        if found is None:
            stride /= 2
        else:
            share, best = trial, Solution(found.x, best.iterations + found.iterations)
    return share, best


def explain(plant: Plant, net: Network, share: float, last: Solution | None) -> str:
    """The likely reason, in the user's terms, given the last solution on the way."""
    if last is None:
        cure = _unlike_ends(plant) or (
            "Check that the voltages and angles that devices hold, and any transformers' ratios, "
            "fit together."
        )
        return f"No operating point was found, even with every constant power at zero. {cure}"
    if share == 0:
        return (
            f"There is no operating point, even at {_RESOLUTION:.1%} of the stated powers: they "
            "are far past the network's transfer limit. Check that each is in kW, and not in W."
        )
    x: Array = last.x
    magnitudes = x[1 : 2 * net.bus_count : 2]
    weakest = int(magnitudes.argmin())
    reach = f"A solution exists only up to about {share:.0%} of the stated powers"
    if net.is_dc[weakest] and magnitudes[weakest] < 0.7:
        return (
            f"There is no operating point: the load is past the DC network's transfer limit. "
            f"{reach}, where bus {net.names[weakest]!r} is down to {magnitudes[weakest]:.2f} pu. "
            "Lower the load, the droop or the cables' resistance."
        )
    imported_kw = (
        sum(x[net.owned[name][0]] for name, _ in net.references.values()) * net.base_va / 1e3
    )
    direction = "import" if imported_kw > 0 else "export"
    return (
        f"There is no operating point: the {direction} is past the grid's transfer limit. {reach}, "
        f"with {abs(imported_kw):.0f} kW {direction}ed and the lowest voltage at "
        f"{magnitudes[weakest]:.2f} pu. Lower the {direction}, strengthen the grid (scr), or let a "
        "converter support the voltage (ac_mode = 'v')."
    )


def _unlike_ends(plant: Plant) -> str | None:
    for name, line in plant.find(DcLine).items():
        one, other = plant.buses[line.from_bus].v_v, plant.buses[line.to_bus].v_v
        if one != other:
            return (
                f"{name!r} joins {line.from_bus!r} at {one:g} V to {line.to_bus!r} at {other:g} V. "
                "Give every bus of a DC network the same v_v."
            )
    return None
