"""One description of a run, and one pipeline. An interface parses into a `Job`, and reports from an `Outcome`."""
