"""The encoders of JPEG 2000 Part 1 and of HTJ2K."""
