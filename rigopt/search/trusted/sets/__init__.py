"""Searches for a set: the roots of a system, or a paving. Their objective is 0.

A box that is proved to need no listing gets the key inf. One that belongs to the answer gets a
finite key at or above the level, so the ledger parks it, and it is saved and shared with the rest.
"""
