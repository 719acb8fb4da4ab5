// The communities that the latest write added.
// :param {set: 'complexes'}
MATCH (s:CommunitySet:Tightknit {name: $set})
MATCH (c:Community:Tightknit {set: $set}) WHERE c.run = s.run
RETURN c.id AS community, c.size AS size,
  COLLECT { MATCH (member)-[:IN_COMMUNITY]->(c) RETURN member.name ORDER BY member.name } AS members
ORDER BY size DESC, community
