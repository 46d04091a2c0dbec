"""One folder for each file format, and what they implement: an `Encoder` and a `Reader`."""
