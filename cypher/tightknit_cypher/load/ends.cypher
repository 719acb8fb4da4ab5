// Each row begins with the element id and key of its source, and then of its target. An element id is found many
// times faster than an indexed key, and the key shows that the id has not gone to another node.
UNWIND $rows AS row
MATCH (source) WHERE elementId(source) = row[0] AND source.{{key}} = row[1]
MATCH (target) WHERE elementId(target) = row[2] AND target.{{key}} = row[3]
