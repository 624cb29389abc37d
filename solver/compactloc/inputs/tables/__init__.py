"""What all tables share, whatever they hold: text, cells, numbers, headers and columns."""
