"""The policies, the classifier, the forecasts of prices, the investment case, and their record in MLflow."""
