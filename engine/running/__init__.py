"""From a schedule to a machine that the kernel can run, and back to the words of the diagram."""
