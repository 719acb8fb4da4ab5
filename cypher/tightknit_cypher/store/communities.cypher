// Communities, in the order of a write: compare, stage, switch, sweep.

// name: element_ids
// A schedule or a request has a `set` too. Only a community has a digest.
MATCH (c:Tightknit {set: $name}) WHERE c.digest IS NOT NULL AND NOT c:TightknitPending AND NOT c:TightknitRequest
RETURN collect(elementId(c)) AS elementIds;

// name: unused
// Which of these properties none of the set's communities has.
RETURN [key IN $names WHERE NOT EXISTS {
  MATCH (c:Tightknit {set: $name}) WHERE c.digest IS NOT NULL AND c[key] IS NOT NULL
}] AS names;

// name: stored
// Some communities, shown or retired, in one record of parallel lists. There is a record even if all have gone.
UNWIND range(0, size($rows) - 1) AS i
MATCH (c) WHERE elementId(c) = $rows[i] AND c.digest IS NOT NULL AND c.id IS NOT NULL
RETURN {
  position: collect(i), id: collect(c.id), digest: collect(c.digest),
  retired: collect(c:TightknitRetired),
  labelled: collect(c:{{label}} AND all(key IN $captions WHERE c[key] IS NOT NULL)),
  members: collect(COUNT { ()-[:{{relationship}}]->(c) }),
  scores: [{{scores}}]
} AS columns;

// name: stored_value
// `collect` drops nulls, which would put the lists out of step.
collect(coalesce(c.{{property}}, $absent));

// name: memberships
// The memberships that we wrote, under this relationship type or an earlier one.
UNWIND $rows AS community
MATCH (c) WHERE elementId(c) = community
MATCH (m)-[r]->(c) WHERE type(r) IN $relationshipTypes AND r.degree IS NOT NULL
RETURN community, elementId(m) AS member, elementId(r) AS elementId, type(r) AS type, properties(r) AS properties;

// name: member_ids
UNWIND range(0, size($rows) - 1) AS i
MATCH (c) WHERE elementId(c) = $rows[i]
MATCH (m)-[r]->(c) WHERE type(r) IN $relationshipTypes AND r.degree IS NOT NULL
RETURN collect(i) AS positions, collect(elementId(m)) AS members;

// name: membership_property
// A row if a membership that we wrote for one of these communities has one of these properties.
UNWIND $rows AS community
MATCH (c) WHERE elementId(c) = community
MATCH ()-[r]->(c) WHERE type(r) IN $relationshipTypes AND r.degree IS NOT NULL
UNWIND [name IN $names WHERE r[name] IS NOT NULL] AS name
RETURN c.id AS id, name LIMIT 1;

// name: is_annotated
// Whether someone has added a property, a label or a relationship to `c`, or a property to one of its memberships.
// A number or a name that differs from the one that we gave is such a property.
(any(key IN keys(c) WHERE NOT key IN $communityProperties)
  OR any(key IN keys($given) WHERE c[key] IS NOT NULL AND NOT coalesce(c[key] = c[$given[key]], false))
  OR any(label IN labels(c) WHERE NOT label IN $labels)
  OR EXISTS {
    MATCH (c)-[r]-()
    WHERE startNode(r) = c OR NOT type(r) IN $relationshipTypes OR r.degree IS NULL
      OR any(key IN keys(r) WHERE NOT key IN $membershipProperties)
  });

// name: count_annotated
UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND coalesce({{is_annotated}}, false)
RETURN count(c) AS count;

// name: first_relationship
// Neo4j locks the ends of a new relationship at the commit, and with each the first relationship that it has. But at
// the commit a transaction can neither be terminated nor time out. So our statements take those locks themselves, while
// they can still give way. Removing a property that nothing has takes a lock and changes nothing.
head(COLLECT { MATCH (m)-[first]-() RETURN first LIMIT 1 });

// name: lock_to_unlink
// Likewise before memberships of each `m` are deleted: their neighbours in its chain of relationships are changed too.
// A node with more than 50 has a chain for each type.
WITH DISTINCT m
REMOVE m.tightknitLock
WITH COLLECT { MATCH (m)-[r]-() RETURN r LIMIT 50 } AS chain
WITH chain, [r IN chain | r.degree IS NOT NULL] AS ours
FOREACH (r IN [i IN range(0, size(chain) - 1) WHERE i = 0 OR ours[i - 1] OR ours[i + 1] | chain[i]] |
  REMOVE r.tightknitLock);

// name: stage
// Creates whole communities out of sight. Finds each distinct member once, and creates nothing if one has gone.
// Should the lease go meanwhile, no harm is done: only this writer knows these nodes, and it can no longer switch.
// UNWIND promises no order, so the members are sorted and each community is returned with its position.
MATCH (:TightknitSet {name: $name, lease: $lease})
WITH COLLECT {
  UNWIND range(0, size($elementIds) - 1) AS i
  MATCH (m) WHERE {{is_member}}
  RETURN m ORDER BY i
} AS members, datetime() AS now
WHERE size(members) = size($elementIds)
WITH members, now, [m IN members | {{first_relationship}}] AS firsts
CALL (members, now) {
  UNWIND range(0, size($offsets) - 2) AS k
  CREATE (c:Tightknit:TightknitPending {set: $name, run: $run, addedAt: now, {{community}} })
  FOREACH (j IN range($offsets[k], $offsets[k + 1] - 1) |
    FOREACH (member IN [members[$members[j]]] | CREATE (member)-[:{{relationship}} { {{membership}} }]->(c)))
  RETURN collect([k, elementId(c)]) AS created
}
FOREACH (m IN members | REMOVE m.tightknitLock)
FOREACH (r IN firsts | REMOVE r.tightknitLock)
RETURN created;

// name: column_value
// An entry of a map literal. Creating with a literal is faster than `SET c += map`.
{{property}}: {{columns}}[{{column}}][{{row}}];

// name: link
// Adds or corrects memberships of existing communities. May be repeated.
UNWIND range(0, size($elementIds) - 1) AS i
MATCH (m) WHERE {{is_member}}
MATCH (c) WHERE elementId(c) = $rows[i][0] AND coalesce(c:Tightknit AND c.set = $name AND c.id = $rows[i][1], false)
FOREACH (first IN [{{first_relationship}}] | REMOVE m.tightknitLock, first.tightknitLock)
MERGE (m)-[r:{{relationship}}]->(c)
SET r += $rows[i][2]
RETURN count(DISTINCT i) AS count;

// name: unlink
UNWIND $rows AS row
MATCH ()-[r]->() WHERE elementId(r) = row[1] AND elementId(endNode(r)) = row[0]
WITH collect(r) AS leaving
CALL (leaving) {
  UNWIND [r IN leaving | startNode(r)] AS m
  {{lock_to_unlink}}
}
FOREACH (r IN leaving | DELETE r)
RETURN size(leaving) AS count;

// name: hide
UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId
  AND coalesce(c:Tightknit AND c.set = $name AND c.digest IS NOT NULL AND NOT c:TightknitPending, false)
REMOVE c:{{old_label}}:{{label}}
SET c:TightknitPending
RETURN count(c) AS count;

// name: refresh
// Gives a kept community its new scores and label. One that was retired counts as added by this run.
// A number or a name is replaced only while it is the one that we gave.
UNWIND $rows AS row
MATCH (c) WHERE elementId(c) = row[0] AND coalesce(c:Tightknit AND c.set = $name AND c.id = row[1], false)
SET c.number = CASE WHEN {{shows_number}} AND (c.number IS NULL OR c.number = c.tightknitNumber)
      THEN row[2].tightknitNumber ELSE c.number END,
    c.name = CASE WHEN {{shows_name}} AND (c.name IS NULL OR c.name = c.tightknitName)
      THEN coalesce(row[2].tightknitName, c.name) ELSE c.name END
SET c += row[2]
FOREACH (_ IN CASE WHEN c:TightknitRetired THEN [1] ELSE [] END |
  REMOVE c:TightknitRetired, c.retiredAt
  SET c.run = $run, c.addedAt = datetime())
FOREACH (_ IN CASE WHEN c:{{label}} THEN [] ELSE [1] END |
  REMOVE c:{{old_label}}
  SET c:{{label}})
RETURN count(c) AS count;

// name: show
UNWIND $rows AS elementId
MATCH (c) WHERE elementId(c) = elementId AND coalesce(c:TightknitPending AND c.set = $name AND c.run = $run, false)
REMOVE c:TightknitPending
SET c:{{label}}
RETURN count(c) AS count;

// name: leftovers
// Communities that are in transit or, for a purge, retired.
MATCH (c:{{state}}) WHERE c.set = $name
RETURN collect(elementId(c)) AS elementIds, collect(COUNT { (c)--() }) AS degrees;

// name: shrink
// Deletes some memberships of a leftover that is too large to delete at once.
{{fence}}
CALL () {
  MATCH (c) WHERE elementId(c) = $elementId AND coalesce(c:{{state}} AND c.set = $name, false)
  MATCH ()-[r]->(c) WHERE type(r) IN $relationshipTypes AND r.degree IS NOT NULL
  WITH r LIMIT $limit
  WITH collect(r) AS leaving
  CALL (leaving) {
    UNWIND [r IN leaving | startNode(r)] AS m
    {{lock_to_unlink}}
  }
  FOREACH (r IN leaving | DELETE r)
}
RETURN count(s) AS held;

// name: sweep
// Retires the leftovers that someone has added to, and deletes the rest.
// A community and its memberships are locked before the test, so that an addition under way is waited for and seen.
// The memberships come first, because a change to one needs the community's lock at its commit.
// The test reads no property by name that can have changed, so the planner has none to read early. A community with
// more than $limit memberships is one that was not shrunk, because it has an addition already.
{{fence}}
CALL () {
  UNWIND $rows AS elementId
  MATCH (c) WHERE elementId(c) = elementId AND coalesce(c:{{state}} AND c.set = $name, false)
  CALL (c) {
    MATCH ()-[r]->(c)
    WITH r LIMIT $limit
    REMOVE r.tightknitLock
  }
  REMOVE c.tightknitLock
  WITH c, NOT $purge AND {{is_annotated}} AS annotated
  FOREACH (_ IN CASE WHEN annotated THEN [1] ELSE [] END |
    REMOVE c:TightknitPending
    SET c:TightknitRetired, c.retiredAt = datetime())
  WITH c WHERE NOT annotated
  WITH collect(c) AS leaving
  CALL (leaving) {
    UNWIND leaving AS c
    MATCH (m)-->(c)
    {{lock_to_unlink}}
  }
  UNWIND leaving AS c
  DETACH DELETE c
}
RETURN count(s) AS held;

// name: discard
// Takes back what a writer staged after it had lost its lease, and so after its successor had swept.
MATCH (c:TightknitPending) WHERE c.set = $name AND c.run = $run
WITH c LIMIT $limit
CALL (c) {
  MATCH (m)-->(c)
  {{lock_to_unlink}}
}
DETACH DELETE c
RETURN count(*) AS count;
