// Each is [handle, outgoing relationships].
MATCH (node) WHERE {{handle}}(node) IN $handles
RETURN collect([{{handle}}(node), COUNT { (node)-[{{types}}]->() }]) AS degrees
