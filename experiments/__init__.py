"""The daily retrain of the classifier, and its record in MLflow."""
