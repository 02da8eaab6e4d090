"""Options of surrogates and expansions."""

from typing import Literal

from rbdo.study.fields import Count, Section


class SurrogateOptions(Section):
    kind: Literal["polynomial", "kriging", "mars", "neural_network"]
    samples: Count | None = None


class PceOptions(Section):
    pass


class CollocationOptions(Section):
    pass
