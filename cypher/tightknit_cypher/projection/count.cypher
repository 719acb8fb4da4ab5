// Answered from the server's statistics, without a scan.
MATCH ()-[{{types}}]->() RETURN count(*) AS relationships
