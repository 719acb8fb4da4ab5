"""Clique percolation, without listing either the k-cliques or the maximal cliques.

A *face* is a clique of k - 1 nodes inside a k-clique, stored as an ascending int32 row. A community is a class of
faces, where the faces of one k-clique are in one class, and its members are the nodes of those faces.

`climbing` leads each face to a *peak* of its own class, and needs no memory for it. A class can have several peaks.
`pairs` reports enough pairs of faces to join them, and to bring in the members that are in no peak. `forest` is the
union-find over the faces that were reported, and those on their way up.
"""
