"""The Studies page's tabs, and the background process in which a study runs."""
