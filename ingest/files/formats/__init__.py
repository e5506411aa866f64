"""One module for each logger format. `registry` lists them."""
