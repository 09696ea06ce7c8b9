"""Input files, recognised by their content. `registry.read_file` is the way in.

`tables` turns any file into cells. `publishers` and `own` give the cells a meaning.
"""
