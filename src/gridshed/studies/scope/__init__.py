"""What a planner adds to a case: what may fail, what is already out, and what load and protection are worth.

Until the problem is built, an `Outage` here holds rows of the case's tables.
"""
