"""Small hazard files of our own."""

AG = (0.7, 0.9, 1.0, 1.2, 1.4, 1.6, 2.2, 2.8, 3.7)


def grid_text(factor=1.0):
    """One cell of the NTC grid's layout, stronger to the north."""
    return "".join(
        f"{longitude}\t{latitude}"
        + "".join(f"\t{round(ag * factor * north, 4)}\t2.4\t0.3" for ag in AG)
        + "\n"
        for latitude, north in ((42.0, 1.0), (42.05, 1.1))
        for longitude in (13.0, 13.067)
    )
