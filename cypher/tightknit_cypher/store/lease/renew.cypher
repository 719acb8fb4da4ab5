{{fence}}
SET s.leaseExpiresAt = datetime.realtime() + duration({milliseconds: $leaseMilliseconds})
RETURN count(s) AS held
