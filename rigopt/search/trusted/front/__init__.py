"""The criterion and the rule of a search with several objectives. All of them are minimized here.

A point p *covers* z at the ratio r if its values are at most f(z) + r·eps in every objective. The
*shortfall* of a box is a ratio at which each of its feasible points is covered by a point of the
archive. A box is finished when its shortfall is under 1.
"""
