"""From a netlist to the equations of each topology."""
