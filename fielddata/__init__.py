"""From users' own tables to fitted lifetimes.

`tables` turns bytes into cells, `records` turns cells into units and claims, and `estimation` fits models to those.
"""

from secondhand.fielddata.estimation.fits import Fit
from secondhand.fielddata.estimation.result import FitResult
from secondhand.fielddata.fitting import fit
from secondhand.fielddata.tables import Reading, read_table, write_table

__all__ = ["Fit", "FitResult", "Reading", "fit", "read_table", "write_table"]
