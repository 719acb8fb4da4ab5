"""Maximal bicliques, as closed item sets: after LCM (Uno, Kiyomi and Arimura, 2004), on bitsets.

One side of the graph is called the *items* and the other the *baskets*. A maximal biclique is a set of items with all
the baskets that hold them, where those baskets share no further item. The search adds one item at a time.

Read in this order. `maximal.search` builds each root's `matrix`, and runs `branching` on it. That asks `bounds`
which baskets still matter, and drops the others with `packing`.
"""
