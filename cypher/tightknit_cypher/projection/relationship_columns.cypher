// One record for the whole batch, because the client's cost is per record. $most bounds the server's memory.
{{relationships}}
WITH node, link, other LIMIT $most
RETURN collect({{handle}}(node)) AS source, collect({{handle}}(other)) AS target{{columns}}
