// Makes two first writes of one name meet on one node.
CREATE CONSTRAINT tightknit_set_name IF NOT EXISTS FOR (s:TightknitSet) REQUIRE s.name IS UNIQUE
