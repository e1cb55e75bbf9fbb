"""Many settings of one study: planning, running, storing and judging them."""
