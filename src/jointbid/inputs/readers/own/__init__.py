"""The user's own files: grid limits, fills, a trader's revenue, jointbid's own layouts, and declared tables."""
