"""Counting cliques, defective cliques and plexes without listing them.

Each search splits its sets into *leaves*: some held nodes, with any choice from some pivots. Every counted set lies
in exactly one leaf, so a leaf of h held nodes and p pivots stands for C(p, q - h) sets of size q.
"""
