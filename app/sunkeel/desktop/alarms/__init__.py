"""The Alarms page's tabs, and the models behind them and the banner."""
