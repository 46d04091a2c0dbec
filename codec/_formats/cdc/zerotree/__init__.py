"""The embedded zerotree coders, EZW and SPIHT. docs/spec/zerotree.md specifies their files."""
