// name: names
// What a projection may name.
RETURN COLLECT { CALL db.labels() YIELD label RETURN label } AS labels,
  COLLECT { CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType } AS types,
  COLLECT { CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey } AS properties;

// name: constraints
// The properties that identify nodes. The constraint types are spelled differently in Cypher 5 and Cypher 25.
SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties
WHERE entityType = 'NODE' AND (type ENDS WITH 'UNIQUENESS' OR type ENDS WITH 'KEY')
RETURN labelsOrTypes[0] AS label, properties;

// name: sample_id
// Shows whether element ids are a prefix and a number. A server without the deprecated id() refuses it.
MATCH (node)
RETURN id(node) AS number, elementId(node) AS elementId LIMIT 1;

// name: node_properties
// The properties of some nodes, to suggest one in an error.
{{nodes}}
UNWIND keys(node) AS name
RETURN DISTINCT name;

// name: each_node
MATCH (holder{{names}}) WHERE NOT (holder:Tightknit OR holder:TightknitRequest);

// name: each_relationship
MATCH ()-[holder{{names}}]->();

// name: any_holder
{{holders}}
WITH holder WHERE holder.{{property}} IS NOT NULL
RETURN true AS found LIMIT 1;

// name: their_properties
// The properties of some nodes or relationships, to suggest one in an error. One that has none gives a null.
{{holders}}
WITH keys(holder) AS names LIMIT 10000
UNWIND CASE names WHEN [] THEN [null] ELSE names END AS name
RETURN DISTINCT name;

// name: nodes_by_label
MATCH (node{{labels}}) WHERE NOT (node:Tightknit OR node:TightknitRequest) AND {{condition}};

// name: count_nodes
{{nodes}}
WITH node LIMIT $most
RETURN count(*) AS nodes;

// name: nodes_by_handle
MATCH (node) WHERE {{handle}}(node) IN $handles AND NOT (node:Tightknit OR node:TightknitRequest);

// name: node_columns
// A record for every $chunk nodes with the same labels. The server holds only references to all of them, and values
// for one record. Unlike collect(), a list comprehension keeps nulls, so the columns stay in step.
{{nodes}}
WITH labels(node) AS labels, collect(node) AS nodes
UNWIND range(0, size(nodes) - 1, $chunk) AS first
WITH labels, nodes[first..first + $chunk] AS chunk
RETURN labels, all(node IN chunk WHERE elementId(node) = $prefix + {{handle}}(node)) AS regular,
  [node IN chunk | {{handle}}(node)] AS handles, [name IN $properties | [node IN chunk | node[name]]] AS properties;

// name: node_rows
// As node_columns, with a record a node: slow, but it needs no memory on the server.
{{nodes}}
RETURN labels(node) AS labels, elementId(node) = $prefix + {{handle}}(node) AS regular,
  {{handle}}(node) AS handle, [name IN $properties | node[name]] AS properties;

// name: first_values
// Each node's first label, and the first of some values that it has.
{{nodes}}
RETURN collect({{handle}}(node)) AS handles, collect(coalesce(head(labels(node)), '')) AS labels,
  collect(coalesce({{values}}, NaN)) AS values;

// name: any_name
// The last of first_values, for a node without a name or a key.
left(toStringOrNull(node[head(keys(node))]), 100), elementId(node);

// name: count
// Answered from the server's statistics, without a scan.
MATCH ()-[{{types}}]->() RETURN count(*) AS relationships;

// name: degrees
// Each is [handle, relationships to read, before any filter].
MATCH (node) WHERE {{handle}}(node) IN $handles
RETURN collect([{{handle}}(node), COUNT { (node)-[{{types}}]-{{arrow}}() }]) AS degrees;

// name: relationships_from
// SKIP keeps the planner from scanning all relationships for each batch.
// The far end's label is left to the client, which has to look that node up anyway.
MATCH (node) WHERE {{handle}}(node) IN $handles
WITH node SKIP 0
MATCH (node)-[link{{types}}]-{{arrow}}(other) WHERE {{condition}};

// name: relationship_columns
// One record for the whole batch, because the client's cost is per record. $most bounds the server's memory.
{{relationships}}
WITH node, link, other LIMIT $most
RETURN collect({{handle}}(node)) AS source, collect({{handle}}(other)) AS target{{columns}};

// name: relationship_chunks
// One node's relationships, $chunk in a record. The server holds only references to all of them.
{{relationships}}
WITH collect(link) AS links
UNWIND range(0, size(links) - 1, $chunk) AS first
WITH links[first..first + $chunk] AS chunk
RETURN [link IN chunk | $handles[0]] AS source,
  [link IN chunk | {{handle}}(
    CASE {{handle}}(endNode(link)) WHEN $handles[0] THEN startNode(link) ELSE endNode(link) END
  )] AS target{{columns}};

// name: relationship_rows
// As relationship_columns, with a record a relationship: slow, but it needs no memory on the server.
{{relationships}}
RETURN {{handle}}(node) AS source, {{handle}}(other) AS target{{columns}};

// name: measure
// A relationship's weight or probability. One that was deleted a moment ago shows none either, so in place of null
// comes its handle, to ask again with. It is in a map, which no property can be.
coalesce(link.{{property}}, {lacking: {{handle}}(link)});

// name: still_lacking
MATCH ()-[link]->() WHERE {{handle}}(link) IN $handles AND link.{{property}} IS NULL
RETURN collect({{handle}}(link)) AS handles;

// name: column
// One more column of a RETURN. collect() drops nulls, which would shift the column, so NaN stands in for them.
, collect(coalesce({{value}}, NaN)) AS {{name}};

// name: cell
// As column, for a record a row.
, {{value}} AS {{name}};

// name: chunk
// As column, for relationship_chunks.
, [link IN chunk | {{value}}] AS {{name}};

// name: slice
// As column, for query_columns.
, {{value}}[first..first + $tightknitChunk] AS {{name}};

// name: explain
// Tells a query's columns, and whether it writes, without running it.
EXPLAIN {{query}};

// name: existing_nodes
// Those of these that are a node's element id.
UNWIND $ids AS id
MATCH (node) WHERE elementId(node) = id
RETURN collect(elementId(node)) AS ids;

// name: query_count
CALL () {
{{query}}
}
RETURN count(*) AS rows;

// name: query_columns
// The rows of a user's projection query, $tightknitChunk in a record. $tightknitMost bounds the server's memory:
// an answer that reaches it is incomplete, so it comes as a single record with empty columns.
CALL () {
{{query}}
}
{{ends}}
WITH * LIMIT $tightknitMost
WITH count(*) AS rows{{columns}}
UNWIND CASE WHEN rows < $tightknitMost THEN range(0, rows, $tightknitChunk) ELSE [rows] END AS first
RETURN rows{{slices}};

// name: query_pairs
// Both ends in one number, each counted from 1 so that 0 is null; or -1 if an end is neither null nor a small number.
// A part is chosen by the ends alone, so each pair's rows come from one run, whatever their order or others' writes.
// The prime evens out the parts where the numbers follow a pattern. The first line drops the query's own names.
WITH source, target{{cells}}
WITH *, toInteger(substring(source, $tightknitPrefixSize)) AS sourceNumber,
  toInteger(substring(target, $tightknitPrefixSize)) AS targetNumber
WITH *, {{source}} AS sourceCode, {{target}} AS targetCode
WITH *, CASE
  WHEN sourceCode < $tightknitBase AND targetCode < $tightknitBase THEN sourceCode * $tightknitBase + targetCode
  ELSE -1
END AS pair
WHERE abs(pair) % 1009 % $tightknitParts = $tightknitPart;

// name: query_number
// One more than the number in an element id; 0 for null, and null for anything else.
// The id is spelled out again, as toInteger() also reads '1.5' and '1e3'.
CASE
  WHEN {{end}} = $tightknitPrefix + abs({{number}}) THEN {{number}} + 1
  WHEN {{end}} IS NULL THEN 0
END;

// name: query_ends
// As query_pairs, with the ends as they are.
WITH source, target{{cells}};

// name: packed_nodes
// As node_columns, through the plugin.
CALL tightknit.packed.nodes($labels, ['Tightknit', 'TightknitRequest'], $properties, $prefix);

// name: packed_relationships
CALL tightknit.packed.relationships($types, $properties, $scanAll);
