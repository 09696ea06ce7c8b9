"""The markets' calendar, gates, products and inputs."""
