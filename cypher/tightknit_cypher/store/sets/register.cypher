{{fence}}
SET s += $properties
RETURN count(s) AS held
