"""What every layer needs: the error type, arrays, wording, paths and safe writing."""
