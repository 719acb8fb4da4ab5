// Two sets as release 0.1.0 stored them, with the people they are about. Never edit this: databases hold the same.
CREATE (community1:Community:Tightknit {addedAt: datetime('2026-12-18T23:51:39.473Z'), algorithm: 'maximal_cliques',
  chiSquare: 2.0, density: 1.0, digest: -7641070311557837734, id: '05b43f3c590c67742256', pValue: 0.15729920705028105,
  run: 1, set: 'teams', size: 3, topLabel: 'staff', weight: 3.0})
CREATE (community2:Community:Tightknit {addedAt: datetime('2026-12-18T23:51:46.159Z'), algorithm: 'maximal_cliques',
  chiSquare: 0.05555555555555536, density: 1.0, digest: 6181493129070288089, id: '81d5e7449629a946315d',
  pValue: 0.8136637157667922, run: 2, set: 'teams', size: 3, topLabel: 'staff', weight: 3.0})
CREATE (teams:CommunitySet:Tightknit:TightknitSet {algorithm: 'maximal_cliques', communityCount: 2,
  communityProperties: ['algorithm', 'size', 'density', 'chiSquare', 'pValue', 'topLabel', 'weight'], complete: true,
  edgeCount: 6, formatVersion: 1, keys: '[{"label": "Person", "property": "name"}]', kind: 'communities',
  label: 'Community', membershipCount: 6, membershipProperties: ['degree'], name: 'teams', nodeCount: 5,
  owner: 'user', parameters: '{"min_size": 3}',
  projection: '{"nodes": ["Person"], "relationships": ["KNOWS"], "key": "name", "labels": "role", "weight": "strength"}',
  relationship: 'IN_COMMUNITY', relationshipTypes: ['IN_COMMUNITY'], run: 2, runCount: 2, skippedCount: 0,
  tightknitVersion: '0.1.0', valueCount: 0, valueProperties: '{}', writtenAt: datetime('2026-12-18T23:51:49.227Z')})
CREATE (triangles:CommunitySet:Tightknit:TightknitSet {algorithm: 'count_cliques', communityCount: 0,
  communityProperties: [], complete: true, counts: [2], edgeCount: 6, formatVersion: 1,
  keys: '[{"label": "Person", "property": "name"}]', kind: 'nodeValues', membershipCount: 0, membershipProperties: [],
  name: 'triangles', nodeCount: 5, owner: 'user', parameters: '{"sizes": 3, "per": "node"}',
  projection: '{"nodes": ["Person"], "relationships": ["KNOWS"], "key": "name", "labels": "role", "weight": "strength"}',
  relationshipTypes: [], run: 1, runCount: 1, sizes: [3], skippedCount: 0,
  summaryProperties: ['sizes', 'counts', 'totals'], tightknitVersion: '0.1.0', totals: '{"3": 2}', valueCount: 5,
  valueProperties: '{"nodes": {"Person": ["triangles_3"]}}', writtenAt: datetime('2026-12-18T23:51:53.543Z')})
CREATE (a:Person {name: 'a', role: 'lead', triangles_3: 0})
CREATE (b:Person {name: 'b', role: 'lead', triangles_3: 1})
CREATE (c:Person {name: 'c', role: 'staff', triangles_3: 2})
CREATE (d:Person {name: 'd', role: 'staff', triangles_3: 2})
CREATE (e:Person {name: 'e', role: 'staff', triangles_3: 1})
CREATE (community3:Tightknit:TightknitRetired {addedAt: datetime('2026-12-18T23:51:39.473Z'),
  algorithm: 'maximal_cliques', density: 1.0, digest: -8172630710040102371, id: 'a623d314a018db24baed',
  note: 'checked', retiredAt: datetime('2026-12-18T23:51:49.606Z'), run: 1, set: 'teams', size: 3})
CREATE (run1:Tightknit:TightknitRun {added: 2, algorithm: 'maximal_cliques', kept: 0, number: 1, owner: 'user',
  removed: 0, retired: 0, seconds: 4.482683547999841, skipped: 0, startedAt: datetime('2026-12-18T23:51:36.496Z'),
  status: 'done', updated: 0})
CREATE (run2:Tightknit:TightknitRun {added: 1, algorithm: 'maximal_cliques', kept: 1, number: 2, owner: 'user',
  removed: 0, retired: 1, seconds: 9.723716835999767, skipped: 0, startedAt: datetime('2026-12-18T23:51:41.729Z'),
  status: 'done', updated: 1})
CREATE (run3:Tightknit:TightknitRun {added: 5, algorithm: 'count_cliques', kept: 0, number: 1, owner: 'user',
  removed: 0, retired: 0, seconds: 1.248716720000175, skipped: 0, startedAt: datetime('2026-12-18T23:51:52.574Z'),
  status: 'done', updated: 0})
CREATE (c)-[:IN_COMMUNITY {degree: 2}]->(community1)
CREATE (d)-[:IN_COMMUNITY {degree: 2}]->(community1)
CREATE (e)-[:IN_COMMUNITY {degree: 2}]->(community1)
CREATE (a)-[:IN_COMMUNITY {degree: 2}]->(community3)
CREATE (b)-[:IN_COMMUNITY {degree: 2}]->(community3)
CREATE (c)-[:IN_COMMUNITY {degree: 2}]->(community3)
CREATE (b)-[:IN_COMMUNITY {degree: 2}]->(community2)
CREATE (c)-[:IN_COMMUNITY {degree: 2}]->(community2)
CREATE (d)-[:IN_COMMUNITY {degree: 2}]->(community2)
CREATE (a)-[:KNOWS {strength: 1.0}]->(b)
CREATE (b)-[:KNOWS {strength: 1.0}]->(c)
CREATE (b)-[:KNOWS {strength: 1.0}]->(d)
CREATE (c)-[:KNOWS {strength: 1.0}]->(d)
CREATE (c)-[:KNOWS {strength: 1.0}]->(e)
CREATE (d)-[:KNOWS {strength: 1.0}]->(e)
CREATE (run1)-[:RUN_OF]->(teams)
CREATE (run2)-[:RUN_OF]->(teams)
CREATE (run3)-[:RUN_OF]->(triangles)
