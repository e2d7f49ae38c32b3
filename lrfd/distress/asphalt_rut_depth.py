"""The part of the rut that is in the asphalt, in mm."""

from lrfd.models.distress import measured

NAME = "asphalt-rut-depth"
DISTRESS = measured("compressive-strain", "rut", "the rut in the asphalt alone is {} deep")
