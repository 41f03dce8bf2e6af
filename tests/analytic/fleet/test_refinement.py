"""When a sequence of ever finer results counts as settled."""

import numpy as np

from secondhand.analytic.fleet.refinement import first_settled


def settled(*values):
    return first_settled(np.array(values)[:, None], 1e-6)


def test_an_agreement_right_after_a_large_change_is_not_trusted():
    assert settled(1.1, 1.001, 1.001, 1.00001, 1.000001, 1.0000005) == [1.0000005]


def test_results_that_keep_changing_give_nothing():
    assert settled(1.0, 1.00001, 1.0, 1.00001) is None
