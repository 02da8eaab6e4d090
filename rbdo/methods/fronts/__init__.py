"""How `pareto` judges the designs along a front."""
