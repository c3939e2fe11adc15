"""The dialog in which a user checks, and corrects, how a series file is read."""
