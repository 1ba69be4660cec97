"""The roles that a column can play, with their names in messages."""

PIPE_ROLES = {
    "pipe_id": "pipe id",
    "installed": "laying date",
    "length": "length",
    "diameter": "diameter",
    "material": "material",
    "removed": "removal date",
    "street": "street",
    "geometry": "geometry",
    "from_x": "x of one end",
    "from_y": "y of one end",
    "to_x": "x of the other end",
    "to_y": "y of the other end",
}
BREAK_ROLES = {
    "break_pipe_id": "id of the broken pipe",
    "break_date": "break date",
    "break_street": "street of the break",
    "break_geometry": "position",
    "break_x": "x or longitude",
    "break_y": "y or latitude",
}
ROLES = PIPE_ROLES | BREAK_ROLES
NO_COLUMN = "none"
