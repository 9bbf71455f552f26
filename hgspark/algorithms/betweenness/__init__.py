"""The betweenness of hyperedges, by Brandes's algorithm.

A search from each source counts the shortest chains to every hyperedge. Going back from the
farthest then gives the source's *dependency* on each: the share of those chains that pass through
it, summed over their ends.

A chain is found from both of its ends, so the two may divide its count of 2 in any way. Sources
next to a hyperedge would hold most of its sum, and a sample would miss them. So the far end takes
more: in proportion to its distance (Geisberger, Sanders and Schultes), and all if the other end is
adjacent. The sum over all sources stays the same.
"""
