"""From a Model to a Network: tabulation, flattening of expressions, and reformulation."""
