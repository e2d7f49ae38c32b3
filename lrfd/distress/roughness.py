"""The International Roughness Index, in m/km."""

from lrfd.models.distress import measured

NAME = "roughness"
DISTRESS = measured("tensile-strain", "roughness", "the roughness (IRI) reaches {}")
