"""Talking to a meter."""
