"""One module per command. `sunwire.cli` lists them."""
