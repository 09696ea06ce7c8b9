from math import log

import numpy as np
import pytest

from jointbid.experiments.scores import class_shares, scores


def test_log_loss_and_accuracy_beside_guessing_the_commonest_on_paper():
    profits_eur = np.array([[9, 1], [9, 1], [1, 9]])
    shares = class_shares(profits_eur)
    assert shares.tolist() == [3 / 5, 2 / 5]
    assert scores("x", profits_eur, np.array([[0.8, 0.2], [0.25, 0.75], [0.9, 0.1]]), shares) == pytest.approx(
        {
            "x_log_loss": -log(0.8 * 0.25 * 0.1) / 3,
            "x_accuracy": 1 / 3,
            "x_baseline_log_loss": -log(0.6 * 0.6 * 0.4) / 3,
            "x_baseline_accuracy": 2 / 3,
        }
    )
