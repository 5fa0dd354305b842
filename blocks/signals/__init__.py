"""Sources, arithmetic, filters, logic and controllers."""
