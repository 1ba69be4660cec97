"""The results of `diagnostics` as checks, each with a title, a verdict, a remedy and its plots."""
