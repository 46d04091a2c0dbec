"""The embedded zerotree coders, EZW and SPIHT. docs/zerotree.md specifies their files."""
