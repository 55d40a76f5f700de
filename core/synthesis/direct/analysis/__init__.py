"""Questions that take two steps: a moving average of a trend, the revenue of repeat customers.

A form finds its own words (`marks`), has the others read as a first step (`asked`), and builds on that reading.
"""
