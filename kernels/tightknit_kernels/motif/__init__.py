"""Maximal motif cliques.

Read in this order. `layered` and `shape` are the input. `maximal.search` grows `seeds` from each root, and drops those
that `dominance` rules out. For each that is left it gathers a `subgraph`, groups its `twins`, and runs `branching`
there, which asks `clashes` what may join. `pruning` runs once, before the search.

Nodes have three numberings: the Graph's, which no kernel sees; the search order of `Layered`, in which seeds and
results are written; and *local* numbers within one seed's subgraph, which are the bits of its sets. `Local.nodes` turns
a local number into the second kind, and `Local.marks` turns that back, plus one. A "label" is a small number for one
label of the motif, or for one choice of labels such as Card|Phone.

All else is flat int64 arrays, read at named offsets:

    Shape.labels   [FIRST SLOTS LEAST JOINED ALIKE] for each label                           shape.py
    a seed         [STAGE FILLED | NODES | LABELS | BARS | GRADES], WIDTH in all             seeds.py
    Local.state    [INSIDERS TOTAL USED ROOM STEPS | START | END | ... by label]             subgraph.py
    a branch       [HELD | CANDIDATES | BRANCHES | EXCLUDED], bitsets of local numbers       branching.py
    a frame        [a seed | a branch, if the seed is BRANCHING | zeros]                     maximal.py
    links          the grade of the arc from each slot's node to the node being looked at    seeds.py
    the trail      [NODE | LABEL | SLOT | ... by level | ALIVE]                              clashes.py

Only frames outlive a call; the rest is rebuilt from them. The trail is also passed as `alive`, the placements that a
seed still allows, since no clash is looked for until the seed's subgraph has been gathered.
"""
