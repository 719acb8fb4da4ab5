// Members that are the only link between two communities, by how many such pairs they join.
// :param {set: 'complexes', top: 10}
MATCH (a:Community:Tightknit {set: $set})<-[:IN_COMMUNITY]-(member)-[:IN_COMMUNITY]->(b:Community:Tightknit {set: $set})
WHERE a.id < b.id
WITH a, b, collect(member) AS shared
WHERE size(shared) = 1
WITH shared[0] AS member, count(*) AS pairs
RETURN member.name AS name, pairs
ORDER BY pairs DESC, name LIMIT toInteger($top)
