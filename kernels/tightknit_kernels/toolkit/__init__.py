"""What every model's kernel is made from: compile options, bitsets, neighbourhoods, stacks and output."""
