"""Which points of a grid are scanned, and which are handed on for refinement."""

import numpy as np

from secondhand.analytic.numerics.grid_search import LocalMinima, SearchGrid, grid_search


def leave_as_they_are(dips):
    return LocalMinima(*dips, converged=np.ones(len(dips.case), dtype=bool))


def line(case, points):
    return SearchGrid(np.array([case]), np.array(points, dtype=float)[:, None], continuous=[True])


def places_of_dips(values, most_dips=10, noise=0.0):
    def objective(cases, points):
        return np.array(values, dtype=float)[points[:, 0].astype(int)]

    grid = line(0, range(len(values)))
    found = grid_search(objective, [grid], refine=leave_as_they_are, most_dips=most_dips, noise=noise)
    return found.minima.point.ravel().tolist()


def test_the_lowest_dips_are_refined_and_the_ends_count():
    values = [2, 5, 3, 5, 1, 5, 4]
    assert places_of_dips(values) == [0, 2, 4, 6]
    assert places_of_dips(values, most_dips=2) == [0, 4]


def test_a_level_floor_is_one_dip_and_a_ledge_is_none():
    assert places_of_dips([5, 3, 3, 1, 1, 1, 4]) == [3]


def test_impossible_points_are_walls():
    assert places_of_dips([np.nan, 2, np.inf, 3, 4]) == [1, 3]
    assert places_of_dips([np.nan, np.inf]) == []


def test_ripples_are_left_out_unless_they_are_the_lowest():
    ripple = [2, 2 - 1e-9, 2]
    assert places_of_dips([1, *ripple]) == [0, 2]
    assert places_of_dips([1, *ripple], noise=1e-6) == [0]
    assert places_of_dips([3, *ripple], noise=1e-6) == [2]


def test_all_grids_are_scanned_in_one_call_without_their_repeats():
    calls = []

    def objective(cases, points):
        calls.append(len(cases))
        return (points[:, 0] - cases) ** 2

    grids = [line(1, [0, 0, 0, 1, 2]), line(7, [5, 6, 6])]
    scanned, minima = grid_search(objective, grids, refine=leave_as_they_are, most_dips=3)
    assert calls == [5]
    assert [values.tolist() for values in scanned] == [[[1, 1, 1, 0, 1]], [[4, 1, 1]]]
    assert minima.case.tolist() == [1, 7]
    assert minima.point.ravel().tolist() == [1, 6]
