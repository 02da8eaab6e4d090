"""The two columns as black boxes, so that evaluations are counted as the papers count them."""


def lopez(b: float, h: float, M1: float, M2: float, F: float, Y: float) -> dict[str, float]:
    return {"usage": 4 * M1 / (b * h**2 * Y) + 4 * M2 / (h * b**2 * Y) + (F / (b * h * Y)) ** 2}


def short(b: float, h: float, P: float, M: float, Y: float) -> dict[str, float]:
    return {"usage": 4 * M / (b * h**2 * Y) + (P / (b * h * Y)) ** 2}
