# Palette design and mapping.
