// One kind of key. $codes says which kind each node has.
($codes[i] = {{code}} AND m{{label}} AND m.{{key}} = $keys[i])
