def analyse(A, S):
    return {"stress": S / A}
