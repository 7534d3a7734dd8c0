"""Writes the reference pages and the record of public names."""

from pathlib import Path

from agi.files import together, write_file
from docs.generators import api, cases, promises

with together():
    write_file(promises.RECORD, promises.record())
    for name, text in (cases.pages() | api.pages()).items():
        write_file(Path(__file__).parents[1] / name, text)
