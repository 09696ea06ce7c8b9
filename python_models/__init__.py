"""The bodies of the Python models: tables in, tables out."""
