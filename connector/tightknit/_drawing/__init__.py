"""Pictures of plain data. Nothing here knows a Graph or a result, and matplotlib is imported only to draw."""
