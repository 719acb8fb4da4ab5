// Communities that are in transit or, for a purge, retired.
MATCH (c:{{state}}) WHERE c.set = $name
RETURN collect(elementId(c)) AS elementIds, collect(COUNT { (c)--() }) AS degrees
