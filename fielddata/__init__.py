"""From users' own tables to fitted lifetimes."""

from secondhand.fielddata.fitting import fit
from secondhand.fielddata.results import Fit, FitResult
from secondhand.fielddata.tables import Reading, read_table, write_table

__all__ = ["Fit", "FitResult", "Reading", "fit", "read_table", "write_table"]
