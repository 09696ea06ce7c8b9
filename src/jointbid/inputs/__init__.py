"""From outside to checked tables."""
