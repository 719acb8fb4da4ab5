// Serves every (:Community:Tightknit {set: ...}), whatever the visible label.
CREATE INDEX tightknit_community_set IF NOT EXISTS FOR (c:Tightknit) ON (c.set)
