"""The readers of input files, which recognise a file by its content. `registry.read_file` is the entry point.

The package `tables` turns any file into cells. The packages `publishers` and `own` give the cells a meaning.
"""
