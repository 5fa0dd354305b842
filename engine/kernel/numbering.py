"""The numbers that mean the same in every diagram. The kernel is compiled with them, and a plan keeps to them."""

ONE, NOTHING, TIME, ZERO = range(4)  # the slots of 1, NaN, the time and 0

# Each cause of an instant is a bit. Clocks and timers share those that are not named here.
ALWAYS, REFRESH, CROSSING = 1, 2, 4
EVERYTHING = -1
