"""The grid around the plant, as a file of another program describes it."""

import os
from pathlib import Path
from typing import ClassVar, Literal, Self

from agi.devices.device import Device
from agi.errors import InputError
from agi.parameters import AcTerminal, NonNegative
from agi.steady_state.circuit import Circuit
from agi.symbolic.model import Model


class ExternalNetwork(Device):
    """A pandapower, MATPOWER or MatACDC network, one of whose buses is a bus of the plant.

    `powerflow.solve` reads it and puts its devices in place of this table. Its slack, or its
    Thevenin equivalent, is a `grid` that takes this table's name.
    """

    kind: ClassVar[str] = "network"

    bus: AcTerminal
    """The plant's bus at which the network is attached."""
    file: str
    """A .json, .m or .mat file, from the case's folder; or a name such as "pandapower:case14"."""
    at_bus: int
    """The number in the file of the bus that `bus` is. Their rated voltages must agree."""
    dc_file: str | None = None
    """The DC half of a MatACDC pair."""
    equivalent: Literal["whole", "thevenin"] = "whole"
    """Every bus and device of the network, or one source behind an impedance."""
    load_pu: NonNegative = 1.0
    """A factor on every AC load of the network."""
    dynamic: bool = False
    """True gives the lines and transformers of a whole network their transients."""
    prefix: str = ""
    """Goes before the names of its buses and devices, to keep them apart from the plant's."""

    def inner_nodes(self) -> int:
        return 1

    def stamp(self, net: Circuit) -> None:
        # Stands in while a case is checked for islands; no flow is solved with it.
        net.source(self.bus, 1.0, 1.0)

    def equations(self, m: Model) -> None:
        raise InputError("A 'network' has no equations until powerflow.solve has read it.")

    def moved(self, old: Path, new: Path) -> Self:
        changes = {}
        for key, file in (("file", self.file), ("dc_file", self.dc_file)):
            if file and not file.startswith("pandapower:") and not os.path.isabs(file):
                try:
                    changes[key] = Path(os.path.relpath(old / file, new)).as_posix()
                except ValueError:  # on another drive
                    changes[key] = os.path.abspath(old / file)
        return self.model_copy(update=changes)
