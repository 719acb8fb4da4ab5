// Watching our own transactions. Any user may see and terminate their own, and an administrator everyone's.

// name: transactions
// Those of one writer, and any that waits for a lock. `holdsLocks` is whether earlier statements took any.
SHOW TRANSACTIONS YIELD transactionId, status, metaData, resourceInformation, activeLockCount, currentQueryActiveLockCount
WHERE metaData.writer = $writer OR status STARTS WITH 'Blocked'
RETURN transactionId AS id, status, metaData.writer AS writer, metaData.attempt AS attempt,
  coalesce(resourceInformation, {}) AS lock, activeLockCount > currentQueryActiveLockCount AS holdsLocks;

// name: open_transactions
// One that was terminated has given up its locks, although it is listed until its client speaks again.
SHOW TRANSACTIONS YIELD transactionId, status, username, clientAddress, startTime, metaData
WHERE transactionId IN $ids AND NOT status STARTS WITH 'Terminated'
RETURN transactionId AS id, username AS user, clientAddress AS client, metaData.app AS app, toString(startTime) AS begun;

// name: terminate
TERMINATE TRANSACTIONS $id;

// name: server_timeout
SHOW SETTINGS 'db.transaction.timeout' YIELD value;
