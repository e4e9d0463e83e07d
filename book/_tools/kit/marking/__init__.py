"""Marks the problem sets. nbgrader runs the notebooks and keeps the marks; these add to it."""
