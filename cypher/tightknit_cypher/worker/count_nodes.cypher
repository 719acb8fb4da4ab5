{{nodes}}
WITH node LIMIT $most
RETURN count(*) AS nodes
