# The classic block coders.
