// Each is [position in $ids, outgoing relationships].
UNWIND range(0, size($ids) - 1) AS source
MATCH (node) WHERE elementId(node) = $ids[source]
RETURN collect([source, COUNT { (node)-[{{types}}]->() }]) AS degrees
