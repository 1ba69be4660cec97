"""What the data show before any model is fitted, as sentences and plots. The numbers come from `explore`."""
