// One more than the number in an element id; 0 for null, and null for anything else.
// The id is spelled out again, as toInteger() also reads '1.5' and '1e3'.
CASE
  WHEN {{end}} = $tightknitPrefix + abs({{number}}) THEN {{number}} + 1
  WHEN {{end}} IS NULL THEN 0
END
