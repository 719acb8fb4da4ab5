"""The Python side of the server plugin: building its jar, and the engine that serves `CALL tightknit.*`."""
