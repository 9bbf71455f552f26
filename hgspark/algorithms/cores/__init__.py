"""Hyper-core numbers, by local upper bounds that fall until they agree with each other.

That takes far fewer rounds than peeling does. In a round, a hyperedge takes the second largest
bound of its members, and a node the h-index of its hyperedges' values. `peeling.py` has the
cores for larger hyperedges, in which identical ones count once.
"""
