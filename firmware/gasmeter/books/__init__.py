"""The books: totals, their pricing, and the closing of hours, days and months."""
