"""MLflow's record of the studies."""
