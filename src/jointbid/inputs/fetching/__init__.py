"""The code behind `jointbid fetch`, which downloads the openly available inputs from their publishers."""
