"""From a counting kernel's leaves to exact totals and local counts."""
