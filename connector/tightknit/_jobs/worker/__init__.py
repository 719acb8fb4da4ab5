"""The long-running worker: requests made in Cypher, and jobs with a schedule."""
