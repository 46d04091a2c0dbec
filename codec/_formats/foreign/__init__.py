"""Other people's formats, and the libraries that code them."""
