// Needs no lease: it changes nothing that a writer relies on.
MERGE (s:TightknitSet {name: $name})
ON CREATE SET s:Tightknit, s.formatVersion = $formatVersion, s.runCount = 0
SET s.locked = true REMOVE s.locked
WITH s
SET s.runCount = s.runCount + 1, s.owner = coalesce(s.owner, $owner)
{{add_run}}
