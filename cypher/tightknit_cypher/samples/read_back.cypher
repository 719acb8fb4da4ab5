// The demo prints this statement and then runs it.
MATCH (p:Protein)-[:IN_COMMUNITY]->(c:Community {set: 'complexes'})
WITH c, p ORDER BY size(p.name), p.name
WITH c, collect(p.name) AS members
RETURN c.size AS size, c.enrichedLabel AS function, c.enrichmentPValue AS pValue, members
ORDER BY pValue
