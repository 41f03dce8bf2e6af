"""Every layout of shipments by returns gives what the same units give as plain ages."""

import pytest
from pytest import approx


@pytest.mark.parametrize(
    "chart",
    [
        "month,shipped,returned_dec,returned_jan,returned_feb / Nov,50,1,2,4 / Dec,60,,2,3 / Jan,70,,,1",
        "month,shipped,returned_dec,returned_jan,returned_feb / Jan,70,,,1 / Dec,60,,2,3 / Nov,50,1,2,4",
        "Units sold,Month,2023-12,2024-01,2024-02,2024-03 / 50,2023-11,1,2,4, / 60,2023-12,0,2,3, / 70,2024-01,0,0,1,",
        "month,shipped,01/12/2023,01/01/2024,01/02/2024 / Nov 2023,50,1,2,4 / Dec 2023,60,,2,3 / Jan 2024,70,,,1",
        "month,shipped,1,2,3 / 2023-11,50,1,2,4 / 2023-12,60,2,3, / 2024-01,70,1,,",
        "period,shipped,1,2,3 / 1,50,1,2,4 / 2,60,2,3, / 3,70,1,,",
        "Feb,Jan,Dec,shipped,month / 4,2,1,50,Nov / 3,2,,60,Dec / 1,,,70,Jan",
        "period,shipped,2,3,4 / 1,50,1,2,4 / 2,60,,2,3 / 3,70,,,1",
    ],
)
def test_shipments_by_returns(saved, weibull, chart):
    expected = weibull(saved("age,failed,n / 1,1,4 / 2,1,5 / 3,1,4 / 3,0,43 / 2,0,55 / 1,0,69"))
    assert weibull(saved(chart)) == approx(expected, rel=1e-6)
