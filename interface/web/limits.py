"""What the server allows one request, and all at once. The command has none of these limits."""

MAX_UPLOAD_BYTES = 30_000_000  # Of a request's files together.
MAX_REQUEST_BYTES = 42_000_000  # Base 64 makes the files a third longer.
MAX_SHEET_CELLS = 2_000_000  # Runs times factors, which the browser must hold.
MAX_SEARCH_SECONDS = 600.0
MAX_TRANSFER_SECONDS = 30.0  # For a request to arrive, or a part of its answer to be taken.
MAX_SEARCHES = 3
MAX_CONNECTIONS = 64
