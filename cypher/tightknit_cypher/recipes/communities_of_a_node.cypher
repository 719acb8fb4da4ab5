// The communities that one node is in, largest first.
// :param {set: 'complexes', node: 'ribosome-1'}
MATCH (node {name: $node})-[:IN_COMMUNITY]->(c:Community:Tightknit {set: $set})
RETURN c.id AS community, c.size AS size,
  COLLECT { MATCH (other)-[:IN_COMMUNITY]->(c) WHERE other <> node RETURN other.name ORDER BY other.name } AS others
ORDER BY size DESC, community
