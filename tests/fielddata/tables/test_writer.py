"""A written table reads back as it was."""

import numpy as np
import pandas as pd
import pytest

from secondhand.fielddata.tables import read_table, write_table


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_written_text_stays_text(tmp_path, ending):
    texts = ["007", "=1+1", "https://example.com", "<r>x</r>"]
    path = tmp_path / f"out{ending}"
    frame = pd.DataFrame({"id": texts, "cost": [1.5, np.nan, 2, 3], "day": pd.Timestamp("2024-01-02")})
    write_table(frame, path)
    table = read_table(path)
    assert [cell.lstrip("'") for cell in table.cells("id")] == texts
    np.testing.assert_array_equal(table.numbers("cost"), [1.5, np.nan, 2, 3])
    assert table.dates("day")[0] == np.datetime64("2024-01-02")
    assert list(tmp_path.iterdir()) == [path]
