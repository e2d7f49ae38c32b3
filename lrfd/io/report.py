"""The documented way to the HTML report."""

from lrfd.report.page import render_report

__all__ = ["render_report"]
