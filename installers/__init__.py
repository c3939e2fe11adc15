"""Ways to install Sunkeel. docs/install.md describes them, and `python3 -m installers --help` builds them."""
