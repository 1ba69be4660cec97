"""Navigation, what a visit remembers, and the widgets that pages share."""
