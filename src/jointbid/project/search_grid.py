"""The paper's grid of hyperparameters for the classifier.

It is kept out of settings.py, so that the fingerprint of the retrains does not depend on that module.
"""

ETA, GAMMA, SUBSAMPLE, COLSAMPLE_BYTREE = (0.01, 0.05, 0.1), (0, 0.5, 1, 2), (0.8, 1), (0.8, 1)
MAX_DEPTH, N_ESTIMATORS = (3, 4, 5), (200, 400)
PAPERS_GRID = (ETA, GAMMA, SUBSAMPLE, COLSAMPLE_BYTREE, MAX_DEPTH, N_ESTIMATORS)
