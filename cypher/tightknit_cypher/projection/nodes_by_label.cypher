MATCH (node{{labels}}) WHERE NOT (node:Tightknit OR node:TightknitRequest)
