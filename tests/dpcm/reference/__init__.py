"""A slow, plain decoder of docs/spec/dpcm.md, with a module for each part of that page.

It shares no code with `codec`, so where the two agree the page says enough.
"""
