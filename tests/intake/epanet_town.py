"""A hydraulic model small enough to work on paper."""


def town(more=""):
    """Reservoir -West- A |V1| B -Middle- C |V2| D -East- tank, with demands of 1, 2, 4 and 8 L/s."""
    return f"""[TITLE]
A town; on paper
[JUNCTIONS]
;ID Elevation Demand
 A 10 1 ; the school
 B\t10\t2
 C 10 4
 D 10 8
[RESERVOIRS]
 R 50
[TANKS]
 T 40 5 0 10 20 0
[PIPES]
 West R A 100 150 100 0 Open
 Middle B C 200 150 100
 East D T 300 150 100
[VALVES]
 V1 A B 150 TCV 1.9e9 0
 V2 C D 150 TCV 0 0
[OPTIONS]
 Units LPS
{more}
[END]
"""
