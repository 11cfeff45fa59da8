"""Mixed-integer programs, written once, and the libraries that solve them."""
