"""The input data of a study: reading and checking files, fetching open data, and simulating what is missing."""
