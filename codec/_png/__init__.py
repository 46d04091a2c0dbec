"""PNG. zlib and Pillow do the heavy work; this package adds 16-bit colour and every checksum."""
