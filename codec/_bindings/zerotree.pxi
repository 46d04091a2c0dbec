# EZW and SPIHT.
