"""Section 3: the geometric Laplace transform and its rules."""
