"""Utilities that know nothing of batteries: errors, files, workers, fingerprints and the like."""
