"""From files to files: `transcode`, `recompress`, and runs over folders."""
