// The one constraint and the one index that stored sets rely on.

// name: present
// Which of our indexes exist. A constraint's index has the constraint's name.
SHOW INDEXES YIELD name WHERE name STARTS WITH 'tightknit_' RETURN name;

// name: tightknit_set_name
// Makes two first writes of one name meet on one node.
CREATE CONSTRAINT tightknit_set_name IF NOT EXISTS FOR (s:TightknitSet) REQUIRE s.name IS UNIQUE;

// name: tightknit_community_set
// Serves every (:Community:Tightknit {set: ...}), whatever the visible label.
CREATE INDEX tightknit_community_set IF NOT EXISTS FOR (c:Tightknit) ON (c.set);
