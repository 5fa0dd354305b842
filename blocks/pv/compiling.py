"""How the PV kernels are compiled.

None of them allocates, so they do without reference counts. Each says whether it is inlined, because numba would hand
a caller's choice down to all that it calls, and the code that is seldom run would double the compile time.
"""

from sunwire.engine.native.cache import kernel

inlined = kernel(_nrt=False, forceinline=True)
called = kernel(_nrt=False, forceinline=False)
