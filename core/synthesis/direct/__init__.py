"""Readings built straight from the semantic model: a figure, its conditions, a breakdown and a period.

`gather` finds what the words may stand for, `frames` picks one meaning and one use for each run of words, and the
steps in `steps/` turn each frame into plans, which become queries.
"""
