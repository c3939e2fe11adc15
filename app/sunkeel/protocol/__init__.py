"""What clients and the controller say to each other: node names, documents and calls. It holds no handler."""
