"""All that a proof rests on, beside python-flint and the readers of files.

Nothing here searches, and no approximate number is believed. In reading order:

    numbers       exact numbers and polynomials, and balls around them
    program       the one form that every problem takes
    certificate   what a certificate holds
    problems      the program of a file
    statement     the program of a model
    sides         the equations, matrices and objective at a point of either side
    definiteness  the proof that a matrix of balls is positive definite
    feasibility   the proof that a feasible point exists
    verdict       from feasible points to the claims
"""
