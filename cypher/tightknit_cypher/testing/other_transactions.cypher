// Clients' transactions that a test left open. Their locks would keep the database from being emptied.
SHOW TRANSACTIONS YIELD transactionId, connectionId, metaData
WHERE connectionId STARTS WITH 'bolt' AND metaData.tightknitEmptying IS NULL
RETURN transactionId
