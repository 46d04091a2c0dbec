# GIF's LZW.
