// Which of our indexes exist. A constraint's index has the constraint's name.
SHOW INDEXES YIELD name WHERE name STARTS WITH 'tightknit_' RETURN name
