// One more than the number in an element id; 0 for null, and null for anything else.
CASE
  WHEN {{end}} STARTS WITH $tightknitPrefix THEN toInteger(substring({{end}}, $tightknitPrefixSize)) + 1
  WHEN {{end}} IS NULL THEN 0
END
