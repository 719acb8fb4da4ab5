"""Maximal quasi-cliques.

The model, and the splitting of long tasks, are those of Guo et al. In place of their Quick+, the search follows FastQC
(Yu and Long) on bitsets. The size cap, the partition bound and domination stand in for Quick+'s bounds and cover
vertex, and an inverted index for their prefix tree. `tightknit_kernels.quasi` explains the terms.

The graph is cut to the core in which each node has the neighbours that `min_size` needs. A set belongs to its first
node; the others lie within two hops, and share a least number of neighbours with it. In a branch:

- Size cap: the held node with fewest neighbours caps the size, and so the misses allowed.
- Misses: drop an open node that misses too many held ones, or is a stranger to one that can miss no more.
- Degree: drop an open node with too few neighbours. Hold all the neighbours of a held node that has none to spare.
- Pairs: drop an open node that shares too few neighbours with the weakest held node.
- Partition: charge each open node to a held node that misses it. What they cannot afford lowers the cap.
- Domination: drop the branch if a node outside it is adjacent to all of it.
- If the held and open nodes together are a quasi-clique, report it, unless one more node extends it. Otherwise split on
  the weakest open node that the weakest held node misses.

With `top`, a tabu search on local threads has half of the first second and a tenth of the rest. It grows groups of up
to about 4,000 among the 50,000 nodes of the deepest cores. Only a run that is cut short returns what it finds.
"""

from tightknit._models.quasi.search import quasi_cliques

__all__ = ["quasi_cliques"]
