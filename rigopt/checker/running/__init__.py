"""Running a check: the report, progress and processes.

No mathematics is here. It only has to hand every step to the fast pass or to `Steps.confirms`, and
to report every rejection.
"""
