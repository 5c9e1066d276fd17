"""Traces of gas, the weather that makes them, and the truth to score them against."""
