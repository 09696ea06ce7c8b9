"""A project's folder: its settings, and creating and upgrading it."""
