"""Every call that differs between operating systems. These are for Linux and macOS."""
