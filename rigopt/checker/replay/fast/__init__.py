"""The fast pass: the same methods on thousands of steps at a time, in NumPy.

It holds no argument about boxes, only another arithmetic for those of `methods/`. It answers
"closed" or "don't know", and what it leaves is proved one step at a time. Of NumPy it trusts
IEEE's +, −, ×, ÷ and √ in rounding to nearest, and operations that do not round at all.
"""
