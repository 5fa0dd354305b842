"""Block types, scheduling, the circuit solver and the time loop."""
