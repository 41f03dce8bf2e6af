"""The published studies, a script each, and the small kit that they are written with."""

from secondhand.experiments.studies.charts import Panel
from secondhand.experiments.studies.study import Row, Study
from secondhand.support.plotting import drawing, save_figure

__all__ = ["Panel", "Row", "Study", "drawing", "save_figure"]
