"""The self-contained bundle, from which the Debian package and the Windows installer are made."""
