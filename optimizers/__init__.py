"""The optimisation problems. Nothing here knows of SQLMesh or MLflow."""
