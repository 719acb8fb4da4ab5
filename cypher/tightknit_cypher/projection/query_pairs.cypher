// Both ends in one number, each counted from 1 so that 0 is null; or -1 if an end is neither null nor a small number.
// A part is chosen by the ends alone, so each pair's rows come from one run, whatever their order or others' writes.
// The prime evens out the parts where the numbers follow a pattern.
WITH *, {{source}} AS tightknitSource, {{target}} AS tightknitTarget
WITH CASE
  WHEN 0 <= tightknitSource < $tightknitBase AND 0 <= tightknitTarget < $tightknitBase
  THEN tightknitSource * $tightknitBase + tightknitTarget
  ELSE -1
END AS pair{{cells}}
WHERE abs(pair) % 1009 % $tightknitParts = $tightknitPart
