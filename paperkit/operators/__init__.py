"""The penalty matrices D (Sections 1 and 4).

differences     Δ(k), for equally or unequally spaced points
graphs          the incidence matrix of a graph or an image
"""
