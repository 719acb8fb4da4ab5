SHOW INDEXES YIELD type, entityType WHERE type = 'LOOKUP' RETURN entityType
