"""Why did a figure change? Two periods are compared across its dimensions, in a bounded number of queries."""
