"""Where the real data lie: beside the checkout, or at `AGI_DATA`. Rows that need them may skip."""

import os
from pathlib import Path

DATA = Path(os.environ.get("AGI_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
