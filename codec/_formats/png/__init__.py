"""PNG. The rows are filtered here; zlib inflates them, and libdeflate deflates them."""
