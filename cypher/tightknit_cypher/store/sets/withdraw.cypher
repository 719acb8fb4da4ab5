// The last statement of a drop's switch.
{{fence}}
REMOVE s:CommunitySet, s.writtenAt
SET s += $properties, s.run = $run, s.leaseExpiresAt = datetime.realtime() + duration({milliseconds: $leaseMilliseconds})
RETURN count(s) AS held
