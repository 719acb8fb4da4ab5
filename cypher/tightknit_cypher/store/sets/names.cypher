MATCH (s:TightknitSet:CommunitySet) RETURN s.name AS name
