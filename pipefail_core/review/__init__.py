"""A forecast and a plan as they were made, beside what has happened since."""
