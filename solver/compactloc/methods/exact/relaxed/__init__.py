"""A second search for the least sum, beside branch and bound, whose nodes get the semidefinite bound.

Each of the two covers all placements, so either can end the job, and they share the incumbent. Branch and
bound is far quicker a node and wins at small p. This one starts once a quick proof has not come.
"""
