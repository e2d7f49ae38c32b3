"""The US customary units that published equations are in, each in N, mm and MPa."""

INCH = 25.4
POUND = 4.4482216152605
PSI = POUND / INCH**2
INCHES_A_MILE = 63.36  # of roughness, in 1 m/km
