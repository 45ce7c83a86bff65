"""Bring the record of an older file up to date, one format version at a time.

A field that a file lacks takes the schema's default, so only what was renamed, moved or removed is dealt with here.
"""

from ..container import Tables
from ..record import Record
from .version_1 import from_version_1
from .version_2 import from_version_2

_UPGRADES = (from_version_1, from_version_2)


def upgraded(record: Record, tables: Tables, version: int) -> Record:
    for upgrade in _UPGRADES[version - 1 :]:
        record = upgrade(record, tables)
    return record
