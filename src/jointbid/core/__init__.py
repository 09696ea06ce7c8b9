"""What knows nothing of batteries."""
