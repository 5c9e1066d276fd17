"""The sections of a reading's HTML report. Each turns the reading's JSON into parts of a page."""
