"""A lower bound on a sum that stays tight at large p, on any data: the doubly non-negative relaxation.

For a placement x and a constant a, let y = (a, x). The matrix Y = y y' is positive semidefinite, and Y u = 0
for u = (-k / a, 1, ..., 1), where k sites are to be chosen. Its rows keep 0 <= Y[i, j] <= Y[i, i] <= 1 and
Y[i, 0] = a Y[i, i]. The least cost of any such matrix bounds the sum. Holding each row under its own diagonal
entry, and not just under 1, is what brings the bound within a percent on most data with geometry.

`relaxation` moves towards that least cost in single precision. `certificate` turns wherever it has got to
into a bound in double precision, so no proof rests on convergence.
"""
