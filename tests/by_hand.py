"""Comparing a result with figures that were worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import pyucopf


def mw(values):
    return pytest.approx(np.array(values, dtype=float), abs=0.02)


def dollars(value):
    return pytest.approx(value, rel=1e-5, abs=0.02)


def failures(result, table, name, change):
    arrays = getattr(result, table)
    schedule = replace(result.schedule, **{table: arrays | {name: arrays[name] + change}})
    return {found.kind for found in pyucopf.verify_result(replace(result, schedule=schedule)).failures}
