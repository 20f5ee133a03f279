"""Series in one variable with rigorous remainders. Only the deduction `series` uses them.

Every function here runs under the lock `ARB`, at the precision that its caller has set.
"""
