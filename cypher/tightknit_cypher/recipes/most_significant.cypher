// The communities whose mix of labels is least like the graph's.
// :param {set: 'complexes', top: 10}
MATCH (c:Community:Tightknit {set: $set})
WHERE c.chiSquare IS NOT NULL
WITH c ORDER BY c.chiSquare DESC, c.id LIMIT toInteger($top)
RETURN c.id AS community, c.topLabel AS label, c.chiSquare AS chiSquare, c.pValue AS pValue,
  COLLECT { MATCH (member)-[:IN_COMMUNITY]->(c) RETURN member.name ORDER BY member.name } AS members
ORDER BY chiSquare DESC, community
