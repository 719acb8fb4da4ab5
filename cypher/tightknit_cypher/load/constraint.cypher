// Makes the key unique, indexes it, and lets projections find it without being told.
CREATE CONSTRAINT IF NOT EXISTS FOR (node:{{label}}) REQUIRE node.{{key}} IS UNIQUE
