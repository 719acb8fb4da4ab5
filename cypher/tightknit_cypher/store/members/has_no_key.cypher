($codes[i] = {{code}} AND m{{label}})
