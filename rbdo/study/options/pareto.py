"""Options of Pareto fronts."""

from rbdo.study.options.common import DesignOptions


class ParetoOptions(DesignOptions):
    pass
