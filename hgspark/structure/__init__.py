"""Descriptions of a hypergraph as a whole, and of its parts."""
