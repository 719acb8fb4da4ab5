MATCH (s:TightknitSet {name: $name})
RETURN properties(s) AS properties, s:CommunitySet AS written, s.leaseExpiresAt > datetime.realtime() AS leased
