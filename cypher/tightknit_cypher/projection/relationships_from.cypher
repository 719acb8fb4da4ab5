// SKIP keeps the planner from scanning all relationships for each batch.
// The far end's label is left to the client, which has to look that node up anyway.
MATCH (node) WHERE {{handle}}(node) IN $handles
WITH node SKIP 0
MATCH (node)-[link{{types}}]->(other)
