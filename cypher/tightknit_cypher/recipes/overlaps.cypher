// Pairs of communities that share members. `overlap` is the share of the smaller one.
// :param {set: 'complexes', top: 10}
MATCH (a:Community:Tightknit {set: $set})<-[:IN_COMMUNITY]-(member)-[:IN_COMMUNITY]->(b:Community:Tightknit {set: $set})
WHERE a.id < b.id
WITH a, b, collect(member.name) AS shared
RETURN a.id AS first, b.id AS second, shared,
  toFloat(size(shared)) / CASE WHEN a.size < b.size THEN a.size ELSE b.size END AS overlap
ORDER BY overlap DESC, size(shared) DESC, first, second LIMIT toInteger($top)
