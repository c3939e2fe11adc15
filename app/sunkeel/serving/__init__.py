"""Everything that faces clients, and the function that joins it to the scan."""
