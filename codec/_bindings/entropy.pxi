# Entropy coding of arrays.
