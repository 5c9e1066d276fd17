"""Results as tables, JSON, CSV and the HTML report."""
