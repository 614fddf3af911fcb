"""The page: its server, the workers that ask the library, and its own files in `site/`."""
