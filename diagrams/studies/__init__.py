"""Many runs of one diagram: sweeps, tolerance studies and optimisation."""
