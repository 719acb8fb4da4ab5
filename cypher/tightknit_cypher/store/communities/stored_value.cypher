, c.{{property}}
