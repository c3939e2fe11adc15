"""The Debian package, and the files that it installs."""
