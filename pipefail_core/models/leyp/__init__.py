"""The linear extension of the Yule process."""
