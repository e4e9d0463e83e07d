"""Runs the pages, stores their outputs, and gathers what they publish."""
