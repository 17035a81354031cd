"""One module a format. Each returns a Listing, and `readers.detection` chooses among them."""
