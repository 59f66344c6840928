"""Files, as people save them, to tables."""

from mixtest.readers.table import read_table

__all__ = ["read_table"]
