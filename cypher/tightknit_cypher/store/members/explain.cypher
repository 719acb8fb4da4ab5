// What is needed to tell a slip in a label or a key.
RETURN COLLECT { CALL db.labels() YIELD label RETURN label } AS labels,
  EXISTS { MATCH (m:{{label}}) WHERE m.{{key}} IS NOT NULL } AS hasKey,
  COLLECT { MATCH (m:{{label}}) WITH m LIMIT 100 UNWIND keys(m) AS name RETURN DISTINCT name } AS someKeys
