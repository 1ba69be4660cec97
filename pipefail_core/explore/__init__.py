"""What the data show before any model is fitted (Martins, chapter 2)."""
