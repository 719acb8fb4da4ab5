// Takes back what a writer staged after it had lost its lease, and so after its successor had swept.
MATCH (c:TightknitPending) WHERE c.set = $name AND c.run = $run
WITH c LIMIT $limit
DETACH DELETE c
RETURN count(*) AS count
