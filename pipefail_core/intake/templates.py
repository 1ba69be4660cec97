"""Blank files with headers that Pipefail recognises."""

TEMPLATES = {
    "pipes.csv": b"Pipe ID,Installed,Length (m),Diameter (mm),Material,Removed,Street,WKT\n",
    "breaks.csv": b"Pipe ID,Break date,X,Y\n",
    "weather.csv": b"Date,Min temperature (C),Max temperature (C)\n",
}
