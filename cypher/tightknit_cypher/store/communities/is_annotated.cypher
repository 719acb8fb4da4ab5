// Whether someone has added a property, a label or a relationship to `c`, or a property to one of its memberships.
(any(key IN keys(c) WHERE NOT key IN $communityProperties)
  OR any(label IN labels(c) WHERE NOT label IN $labels)
  OR EXISTS {
    MATCH (c)-[r]-()
    WHERE startNode(r) = c OR NOT type(r) IN $relationshipTypes OR r.degree IS NULL
      OR any(key IN keys(r) WHERE NOT key IN $membershipProperties)
  })
