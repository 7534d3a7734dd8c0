"""pandapower's transformers of two and three windings, as π sections behind a complex ratio."""

import cmath
import math
from dataclasses import dataclass

from powerflow.formats.draft import Draft, UnrepresentableError
from powerflow.formats.pandapower_tables import Row

SIDES = ("hv", "mv", "lv")


@dataclass(frozen=True)
class Windings:
    """A pair of windings. `z` and the magnetising `y` are per unit of `mva` and of `lv_kv`.

    A tap is a complex factor on its winding's voltage.
    """

    hv_kv: complex
    lv_kv: complex
    shift_deg: float
    mva: float
    z: complex
    y: complex
    hv_part: complex
    """The part of `z` that lies before `y` in the T circuit."""

    def add(self, draft: Draft, name: str, hv: str, lv: str, as_pi: bool) -> None:
        """Add the pair between two buses."""
        scale = (1e3 * abs(self.lv_kv) / draft.volts(lv)) ** 2 * draft.base_mva / self.mva
        z, y = self.z * scale, self.y / scale
        shunts = y / 2, y / 2
        if y and z and not as_pi:
            before = self.hv_part * scale
            after = z - before
            z += before * after * y
            shunts = y * after / z, y * before / z
        tap = self.hv_kv / self.lv_kv * draft.volts(lv) / draft.volts(hv)
        draft.branch(name, (hv, lv), z, shunts, tap * cmath.rect(1, math.radians(self.shift_deg)))


def two_windings(row: Row) -> Windings:
    """A row of `trafo`."""
    kv = {"hv": complex(row("vn_hv_kv")), "lv": complex(row("vn_lv_kv"))}
    for changer in ("tap", "tap2"):
        if (side := row.text(f"{changer}_side")) in kv:
            kv[side] *= _tap(row, changer)
    z, mva = _leakage(row("vk_percent"), row("vkr_percent")), row("sn_mva")
    r_share, x_share = (
        row(f"leakage_{part}_ratio_hv", 0.5) for part in ("resistance", "reactance")
    )
    return Windings(
        kv["hv"],
        kv["lv"],
        row("shift_degree", 0),
        mva * row("parallel", 1),
        z,
        _magnetising(row, mva),
        complex(z.real * r_share, z.imag * x_share),
    )


def three_windings(row: Row, losses: str) -> dict[str, Windings]:
    """A row of `trafo3w`: three pairs around a star point at the high voltage."""
    mva = [row(f"sn_{side}_mva") for side in SIDES]
    # vk_hv is measured from hv to mv, vk_mv from mv to lv and vk_lv from lv to hv, each on the
    # smaller rating of the two.
    between = [
        _leakage(row(f"vk_{side}_percent"), row(f"vkr_{side}_percent"))
        / min(mva[k], mva[(k + 1) % 3])
        for k, side in enumerate(SIDES)
    ]
    losses = row.text("loss_side") or losses
    if losses not in SIDES and (row("pfe_kw", 0) or row("i0_percent", 0)):
        raise UnrepresentableError(f"its iron loss lies at {losses!r}, and not on a winding")
    pairs = {}
    for k, side in enumerate(SIDES):
        star, outer = complex(row("vn_hv_kv")), complex(row(f"vn_{side}_kv"))
        if row.text("tap_side") == side:
            if row.flag("tap_at_star_point"):
                star /= _tap(row, "tap")
            else:
                outer *= _tap(row, "tap")
        z = (between[k] + between[k - 1] - between[k - 2]) / 2 * mva[k]
        y = _magnetising(row, mva[k]) if side == losses else 0j
        if side == "hv":
            pairs[side] = Windings(outer, star, 0.0, mva[k], z, y, z / 2)
        else:
            pairs[side] = Windings(star, outer, row(f"shift_{side}_degree", 0), mva[k], z, y, z / 2)
    return pairs


def _leakage(vk_percent: float, vkr_percent: float) -> complex:
    if abs(vkr_percent) > abs(vk_percent):
        raise UnrepresentableError("its vkr_percent is above its vk_percent")
    x = math.copysign(math.sqrt(vk_percent**2 - vkr_percent**2), vk_percent)
    return complex(vkr_percent, x) / 100


def _magnetising(row: Row, mva: float) -> complex:
    g, size = row("pfe_kw", 0) / (1e3 * mva), row("i0_percent", 0) / 100
    return complex(g, -math.sqrt(max(size**2 - g**2, 0.0)))


def _tap(row: Row, changer: str) -> complex:
    """The factor that a tap changer puts on its winding's voltage."""
    if row.flag("tap_dependency_table") or row.flag("tap_dependent_impedance"):
        raise UnrepresentableError("its values depend on the tap through a table")
    kind = row.text(f"{changer}_changer_type")
    if not kind and f"{changer}_phase_shifter" in row.cells:  # before pandapower 3
        kind = "Ideal" if row.flag(f"{changer}_phase_shifter") else "Ratio"
    if not kind or not {f"{changer}_pos", f"{changer}_neutral"} <= row.cells.keys():
        return 1
    steps = row(f"{changer}_pos") - row(f"{changer}_neutral")
    size, degrees = row(f"{changer}_step_percent", 0) / 100, row(f"{changer}_step_degree", 0)
    if kind in ("Ratio", "Symmetrical"):
        return 1 + cmath.rect(steps * size, math.radians(degrees))
    if kind != "Ideal" or (size and degrees):
        raise UnrepresentableError(f"its tap changer of type {kind!r} has no plain step")
    return cmath.rect(1, math.radians(steps * degrees) + 2 * math.asin(steps * size / 2))
