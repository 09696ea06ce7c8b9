"""Input files, recognised by their content. `registry.read_file` is the way in."""
