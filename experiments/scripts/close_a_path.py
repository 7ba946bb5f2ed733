"""What does closing a path buy the east?"""

import epipath

country = epipath.load("two-regions-two-paths")
choices = {
    "both open": country,
    "rail closed": country.with_closed("rail"),
    "road closed": country.with_closed("road"),
    "both closed on day 10": country.replace(changes=[{"at": 10, "close": ["rail", "road"]}]),
}

print(f"{'':24}{'peak of I':>10}{'on day':>8}   (the east, mean of 50 runs)")
for name, scenario in choices.items():
    result = epipath.simulate(scenario, engine="exact", runs=50, seed=1)
    east = result.series("I", "east")
    print(
        f"{name:24}{east.max(axis=1).mean():10.0f}{result.times[east.argmax(axis=1)].mean():8.0f}"
    )
