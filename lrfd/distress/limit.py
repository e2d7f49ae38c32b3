"""A limit, which no response of any season and axle may exceed."""

from lrfd.models.distress import ACCUMULATED, ERROR, LIMIT, RESPONSE, Distress

NAME = "limit"
DISTRESS = Distress(
    per_pass=RESPONSE,
    cumulative=False,
    damage=ACCUMULATED / (ERROR * LIMIT),
    capacity=ERROR * LIMIT,
)
