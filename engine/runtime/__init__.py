"""Set a schedule up as a machine in memory, compile and link its code, and look into it while it runs."""
