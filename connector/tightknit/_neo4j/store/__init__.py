"""Results in Neo4j, in stored format 1 (docs/stored-format.md).

`writing.write` takes a `lease`, reads a result's `contents`, finds its `members` and `targets`, works out the `changes`
(`comparing` for communities, `properties` for values), does the `staging`, the `switch`, and the `sweeping` after it.
`listing`, `dropping` and `reading` serve sets that exist, and `history` their runs.
"""
