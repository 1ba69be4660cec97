"""Questions put to any fitted model: about one pipe, or one month."""
