"""Section 5: feedback along the line."""
