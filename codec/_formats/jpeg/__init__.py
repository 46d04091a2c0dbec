"""JPEG (ITU-T T.81) to and from pixels. `codec.jpeg` works below that level."""
