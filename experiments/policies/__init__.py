"""The policies beyond the paper's. Each is one file with a `NAME` and a function `offer`."""
