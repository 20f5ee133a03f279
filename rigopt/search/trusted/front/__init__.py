"""The record and the rule of a search with several objectives. All of them are minimized here.

A point p *covers* z at the ratio r if its values are at most f(z) + r·eps in every objective. The
*shortfall* of a box is a ratio at which each of its feasible points is covered by some point of the
record. Minus the shortfall takes the place of the lower bound, so the loop's level is about −1.
"""
