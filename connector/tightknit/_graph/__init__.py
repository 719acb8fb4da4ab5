"""The Graph: compact arrays, and how tables become one."""
