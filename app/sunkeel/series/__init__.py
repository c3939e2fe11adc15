"""Users' time series: the type, and reading it from files."""
