"""Counting dense subgraphs without listing them. `tightknit_kernels.counting` explains what a leaf is.

Kernels only tally leaves by their numbers of held nodes and pivots, and Python ints do the rest. For sets of size q
with s = `missing`, the rules compare as follows with those of Li et al.:

- A root keeps the (q - s - 2)-core of its neighbours, for plexes the (q - 2s - 2)-core, and the two-hop nodes with
  enough neighbours in it (Lemmas 3.2, 3.3 and 3.6).
- The at most s members that are not adjacent to the root are picked first, reducing again after each. Most searches
  then fit one machine word.
- Each candidate must have enough neighbours left, and those not adjacent to held nodes are limited by the missing edges
  left (Lemma 3.4 and section 3.3, here for all candidates at every step).
- The candidate with the most non-neighbours is held or dropped, and all that can no longer break a limit become pivots
  at once. The paper takes one pivot a step (sections 4.3 and 4.4).
- For totals, the pivots of a defective clique that miss held nodes are counted as a knapsack (Theorem 4.7).
- Listing takes over for the last two or three members, unless pivots are likely (Algorithm 1).
- Size 3 with one edge missing follows from degrees and triangles, also around a hub.
"""
