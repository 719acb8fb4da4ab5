// Proves the address, the credentials and the database's name in one round trip.
RETURN 1 AS answer
