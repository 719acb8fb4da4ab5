"""Work that runs unattended: job files, requests made in Cypher, and the worker that serves both."""
