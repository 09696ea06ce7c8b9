"""Input files, recognised by their content.

To add a tabular format, write a module with `recognises(keys)` and `read(table)` and list it in
`SERIES_READERS`. Encodings, separators, archives, number and date spellings are handled for it.
"""
