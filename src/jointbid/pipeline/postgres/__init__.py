"""The steps of publishing to PostgreSQL. `publishing.py` puts them together, and imports them only if it must."""
