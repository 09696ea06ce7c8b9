"""The work behind each `jointbid` command, which the command line and the Python API call."""
