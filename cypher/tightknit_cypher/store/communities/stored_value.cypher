// `collect` drops nulls, which would put the lists out of step.
collect(coalesce(c.{{property}}, $absent))
