"""The steam that a trip loses, in words."""


def lost_steam(kg: float | None) -> str:
    """In whole kg or tenths of a tonne, since it is an estimate. A stored summary may lack it."""
    if kg is None:
        return "–"
    return f"{kg / 1000:,.1f} t" if round(kg) >= 10_000 else f"{kg:z,.0f} kg"


def mean_and_worst(mean: float, worst: float | None) -> str:
    """The loss to one trip. A stored summary may lack the `worst`."""
    text = f"{lost_steam(mean)} of steam on average"
    return text if worst is None else f"{text} and {lost_steam(worst)} at worst"
