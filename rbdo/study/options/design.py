"""Options of the design methods."""

from rbdo.study.fields import Count
from rbdo.study.options.common import DesignOptions


class RiaOptions(DesignOptions):
    pass


class PmaOptions(DesignOptions):
    pass


class SoraOptions(DesignOptions):
    pass


class AutoOptions(DesignOptions):
    budget: Count | None = None  # evaluations of an expensive model
    batch: Count = 1  # points proposed at a time
