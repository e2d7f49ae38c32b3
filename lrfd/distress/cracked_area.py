"""The per cent of the lane that has cracked from the bottom up."""

from lrfd.models.distress import measured

NAME = "cracked-area"
DISTRESS = measured("tensile-strain", "cracking", "{} of the lane is cracked")
