"""Study many designs at once: compare, backtest, sweep, plan and rebalance."""
