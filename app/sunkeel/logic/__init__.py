"""The users' own logic as it runs: forces, calculated tags and interlocks."""
