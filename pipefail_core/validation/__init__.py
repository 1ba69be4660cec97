"""Would the ranking have worked? Splits, lift, ROC and backtests."""
