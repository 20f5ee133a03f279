"""One engine for every question: it shares a budget of counted work among the ways to a goal.

A *goal* is a lower bound of an objective on a feasible set, and an optimum is a goal whose level
moves. A *tactic* proposes *ways* to a goal: a search, or a deduction from further goals. Each way
gets turns, and goes on in its next turn from where it stopped.
"""
