"""What `backtest` returns."""
