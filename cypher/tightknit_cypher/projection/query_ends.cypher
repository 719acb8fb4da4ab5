// As query_pairs, with the ends as they are.
WITH source, target{{cells}}
