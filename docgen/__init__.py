"""The parts of the docs that are made from the code's declarations. `make docs` writes them."""
