// Waiting for a throwaway database, and emptying it.

// name: ping
RETURN 1;

// name: other_transactions
// Clients' transactions that a test left open. Their locks would keep the database from being emptied.
SHOW TRANSACTIONS YIELD transactionId, connectionId, metaData
WHERE connectionId STARTS WITH 'bolt' AND metaData.tightknitEmptying IS NULL
RETURN transactionId;

// name: terminate
TERMINATE TRANSACTIONS $ids;

// name: constraints
SHOW CONSTRAINTS YIELD name;

// name: drop_constraint
DROP CONSTRAINT $name IF EXISTS;

// name: indexes
SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name;

// name: drop_index
DROP INDEX $name IF EXISTS;

// name: delete_relationships
// Relationships go first, so that no batch has to detach a hub.
MATCH ()-[r]->()
CALL (r) { DELETE r } IN TRANSACTIONS OF 10000 ROWS;

// name: delete_nodes
MATCH (n)
CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 10000 ROWS;

// name: lookups
SHOW INDEXES YIELD type, entityType WHERE type = 'LOOKUP' RETURN entityType;

// name: create_node_lookup
CREATE LOOKUP INDEX IF NOT EXISTS FOR (n) ON EACH labels(n);

// name: create_relationship_lookup
CREATE LOOKUP INDEX IF NOT EXISTS FOR ()-[r]-() ON EACH type(r);
