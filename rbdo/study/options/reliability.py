"""Options of the reliability methods."""

from rbdo.study.fields import Count, Section


class FormOptions(Section):
    pass


class MonteCarloOptions(Section):
    samples: Count | None = None


class ImportanceSamplingOptions(Section):
    pass


class SubsetOptions(Section):
    pass


class AutoReliabilityOptions(Section):
    budget: Count | None = None  # evaluations of an expensive model
    batch: Count = 1
