"""From bytes to cells: reading and writing users' tables, however they were saved."""

from secondhand.fielddata.tables.dates import parse_date
from secondhand.fielddata.tables.reader import Source, read_table
from secondhand.fielddata.tables.reading import Reading
from secondhand.fielddata.tables.table import Table
from secondhand.fielddata.tables.writer import require_table_path, write_table

__all__ = ["Reading", "Source", "Table", "parse_date", "read_table", "require_table_path", "write_table"]
