// The communities whose members are most alike.
// :param {set: 'complexes', top: 10}
MATCH (c:Community:Tightknit {set: $set})
WHERE c.enrichmentPValue IS NOT NULL
WITH c ORDER BY c.enrichmentPValue, c.size DESC, c.id LIMIT toInteger($top)
RETURN c.id AS community, c.enrichedLabel AS label, c.enrichedShare AS share, c.adjustedPValue AS adjustedPValue,
  c.enrichmentPValue AS pValue, c.chiSquare AS chiSquare,
  COLLECT { MATCH (member)-[:IN_COMMUNITY]->(c) RETURN member.name ORDER BY member.name } AS members
ORDER BY pValue, size(members) DESC, community
