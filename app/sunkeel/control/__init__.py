"""Level 2: pure control laws, and the strategies composed from them."""
