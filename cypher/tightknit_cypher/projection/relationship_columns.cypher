// One record for the whole batch, because the client's cost is per record. $most bounds the server's memory.
{{relationships}}
WITH source, link, other LIMIT $most
RETURN collect(source) AS source, collect(elementId(other)) AS target{{columns}}
