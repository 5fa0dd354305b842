"""The live view: a page on this machine that runs a diagram again whenever it is changed."""
