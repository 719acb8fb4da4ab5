"""The public algorithms: one module a model, beside what they share. `_catalog` lists them."""
