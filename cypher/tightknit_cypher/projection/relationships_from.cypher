// The far end's label is left to the client, which has to look that node up anyway.
UNWIND range(0, size($ids) - 1) AS source
MATCH (node) WHERE elementId(node) = $ids[source]
MATCH (node)-[link{{types}}]->(other)
