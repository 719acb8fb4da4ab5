// name: tag
CALL tx.setMetaData($metadata);

// name: constraints
// Stands in for SHOW CONSTRAINTS, with the rows that the bridge has listed.
UNWIND $constraints AS each
WITH each[0] AS type, 'NODE' AS entityType, [each[1]] AS labelsOrTypes, each[2] AS properties;

// name: unseen
// Those of some nodes that this transaction cannot see.
UNWIND $ids AS id
OPTIONAL MATCH (node) WHERE elementId(node) = id
WITH id, node WHERE node IS NULL
RETURN collect(id) AS ids;

// name: demo
CALL tightknit.enrichedCliques.stream({nodes: 'Protein', labels: 'function'}, {minSize: 5, merge: true})
YIELD size, scores RETURN scores.enrichedLabel AS function, size;

// name: beacon
// More rows than the bridge sends at once, so that it stays open, and shows as its transaction's current query.
UNWIND range(0, 1001) AS row RETURN $beacon IS NULL AS nothing;

// name: find_beacon
SHOW TRANSACTIONS YIELD transactionId, parameters WHERE parameters.beacon = $token RETURN transactionId AS id;
