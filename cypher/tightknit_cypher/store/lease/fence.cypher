// Yields the set as `s`, locked until the commit, or no row if another writer has taken the lease.
// The lock comes before the test, so the lease cannot change hands between the test and the commit.
MATCH (s:TightknitSet {name: $name})
SET s.locked = true REMOVE s.locked
WITH s WHERE s.lease = $lease
