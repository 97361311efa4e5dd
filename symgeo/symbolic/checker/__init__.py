"""Deciding one identity or inequality.

A proof is exact algebra (`normal_form`, `cases`) or real arithmetic (`reals`), once each integral, sum and
limit has been given a proved value (`calculus`). A refutation is a point at which ball arithmetic separates
the two sides (`domain`, `intervals`, `counterexamples`). Anything else is undecided.
"""
