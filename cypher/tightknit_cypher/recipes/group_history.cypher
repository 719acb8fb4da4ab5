// The communities that have had one number, oldest first: the one in the set, and those that were retired.
// :param {set: 'complexes', number: 1}
MATCH (c:Tightknit {set: $set, number: $number}) WHERE c:Community OR c:TightknitRetired
RETURN c.id AS community, c.addedAt AS addedAt, c.retiredAt AS retiredAt,
  COLLECT { MATCH (member)-[:IN_COMMUNITY]->(c) RETURN member.name ORDER BY member.name } AS members
ORDER BY c.run
