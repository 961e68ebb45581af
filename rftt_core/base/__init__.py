"""What everything else uses: errors, limits, exact numbers, units and stored arrays."""
