"""Running a check: the report, progress and processes.

No mathematics is here. It only has to hand every record to the fast pass or to `Steps.prove`, and
to report every rejection.
"""
