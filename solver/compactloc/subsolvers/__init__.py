"""The methods of the exact search, a file or a folder each. They only find candidates and bounds."""
