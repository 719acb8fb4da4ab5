"""Results in Neo4j, in stored format 1 (docs/stored-format.md).

`writing.write` reads a result's `contents`, takes the `lease` on the `stored_set` and finds the `members`. It compares
the stored `communities` and `values` with the new ones, does the `staging`, makes the `switch`, and sweeps up. Large
steps go in `batches`, and all in transactions that are `yielding` to the application's. `numbering` follows a group
through time, and `reading` serves reports.
"""
