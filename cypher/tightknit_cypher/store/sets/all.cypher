// Every set that has been written, with its latest run.
MATCH (s:TightknitSet:CommunitySet)
RETURN properties(s) AS properties,
  head(COLLECT { MATCH (r:TightknitRun)-[:RUN_OF]->(s) RETURN properties(r) ORDER BY r.number DESC LIMIT 1 }) AS run
ORDER BY s.name
