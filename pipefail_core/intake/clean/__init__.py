"""Tables to usable pipes and breaks, with the account of every row."""
