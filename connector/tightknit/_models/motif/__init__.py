"""Motif cliques: the pattern's parser, its translation into tables, and the search.

The model is that of Hu et al., extended to types and directions. `tightknit_kernels.motif` explains seeds and clashes.

Pruning keeps the labels and relationships that the motif can use, and peels off nodes with too few neighbours for any
role; `min_per_label` raises those numbers. With `containing`, only nodes near the one asked for are kept: as many hops
as the motif reaches from its label, and one more if that label has a single role, since two such members are never in
one embedding. Where the motif asks the same of all pairs of two labels, a seed of two nodes is often enough; otherwise
it is a whole embedding. Motifs whose roles share a label but differ thus take time for each embedding in a large dense
group, unless its members are twins.

The paper's rules are replaced as follows:

- Its set-trie of visited embeddings would tie all tasks together. Each result has one seed instead.
- Dominance (Lemma 6.4): the search for a clash follows missing edges only, and tries one of each class of twins.
- The early stop (Lemma 7.2) is applied to seeds, before a subgraph is built. Later, an excluded node without a clash
  ends the branch, which covers the lemma.
- It has no pivot. Ours is the node for which the fewest candidates must go, and a candidate without a clash joins at
  once.

Maximal bicliques have a search of their own, in `bicliques`.
"""

from tightknit._models.motif.pattern import projection_for
from tightknit._models.motif.search import motif_cliques

__all__ = ["motif_cliques", "projection_for"]
