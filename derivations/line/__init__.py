"""Sections 1, 4 and 7: the line, its waves and its modes."""
