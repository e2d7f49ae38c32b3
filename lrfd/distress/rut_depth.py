"""The depth of the rut, from all the layers, in mm."""

from lrfd.models.distress import measured

NAME = "rut-depth"
DISTRESS = measured("compressive-strain", "rut", "the rut is {} deep")
