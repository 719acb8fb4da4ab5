// Each group in the set that has notes, on its community or on an earlier one, oldest first.
// :param {set: 'complexes'}
MATCH (c:Tightknit {set: $set}) WHERE c:Community OR c:TightknitRetired
WITH c ORDER BY c.run
WITH c.number AS number, collect(c.note) AS notes, collect(CASE WHEN c:Community THEN c END) AS current
WHERE size(notes) > 0 AND size(current) > 0
RETURN number, current[0].name AS name, notes
ORDER BY number
