// One more column of a RETURN. collect() drops nulls, which would shift the column, so NaN stands in for them.
, collect(coalesce({{value}}, NaN)) AS {{name}}
