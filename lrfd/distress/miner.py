"""Miner's rule: each pass uses up one part in N of the life."""

from lrfd.models.distress import ACCUMULATED, ERROR, LIFE, Distress

NAME = "miner"
DISTRESS = Distress(per_pass=1 / LIFE, damage=ACCUMULATED / ERROR)
