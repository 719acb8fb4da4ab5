// Both ends in one number, each counted from 1 so that 0 is null; or -1 if an end is neither null nor a small number.
// A part is chosen by the ends alone, so each pair's rows come from one run, whatever their order or others' writes.
// The prime evens out the parts where the numbers follow a pattern. The first line drops the query's own names.
WITH source, target{{cells}}
WITH *, toInteger(substring(source, $tightknitPrefixSize)) AS sourceNumber,
  toInteger(substring(target, $tightknitPrefixSize)) AS targetNumber
WITH *, {{source}} AS sourceCode, {{target}} AS targetCode
WITH *, CASE
  WHEN sourceCode < $tightknitBase AND targetCode < $tightknitBase THEN sourceCode * $tightknitBase + targetCode
  ELSE -1
END AS pair
WHERE abs(pair) % 1009 % $tightknitParts = $tightknitPart
