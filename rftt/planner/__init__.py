"""The planner's tools: a verdict in their own terms, a repair, and a dated plan."""
