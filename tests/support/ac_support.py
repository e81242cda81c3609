"""Shared by the tests of the AC model."""

from grids import network

import gridshed
from gridshed.clock import Clock


def shed(case, out=(), **options):
    return gridshed.shed(network(case), list(out), **{"model": "ac", "redispatch": "full"} | options)


class RunsOut(Clock):
    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def expired(self):
        self.looks -= 1
        return self.looks < 0
