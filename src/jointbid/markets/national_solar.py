"""Germany's installed solar power by month, which scales the nation's output to that of one MWp.

A released figure is never revised, because that would change days that users have already backtested.
"""

# The DC power at the end of each month, from Energy-Charts (Fraunhofer ISE), under CC BY 4.0.
FIRST_MONTH = "2023-12-01"
INSTALLED_GWP = (
    83.308,
    *(84.938, 86.202, 87.628, 89.0, 90.233, 91.764, 93.446, 94.523, 95.834, 97.552, 98.792, 100.814),
    *(102.399, 104.239, 105.134, 106.222, 107.508, 108.634, 110.239, 112.285, 113.329, 114.683, 116.643, 118.147),
    *(119.446, 120.377, 122.026, 123.367, 124.752, 126.184, 128.165, 129.86, 131.232, 132.855),
)
MONTHLY_GROWTH_GWP = 1.5  # After the last of these. It is the mean of the last twelve
LAG_MONTHS = 2  # The gates of a month's first day close before the month before it has ended
# What the TSOs counted for each such kWp in 2024 and 2025. It is low, as they do not see what homes use themselves.
COUNTED_KWH_PER_KWP = 700
