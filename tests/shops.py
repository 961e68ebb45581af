"""A planner's table of shops round a depot, with columns that only the drivers need."""

import csv
import io
import random
import re

STREETS = ["Ash", "Birch", "Cedar", "Elm", "Fen", "Grange", "Holly", "Ivy", "Mill", "Oak", "Quay", "Vale"]
TRADES = ["Farm", "School", "Garage", "Stores", "Inn", "Dairy", "Surgery", "Bakery"]


def shops(count, seed=1, turnovers=(4, 7, 7, 7, 14, 14)):
    rng, text = random.Random(seed), io.StringIO()
    writer, spread = csv.writer(text), 0.08 * (count / 30) ** 0.25
    writer.writerow(["Site", "Address", "Phone", "lat", "lon", "Turnover (days)", "Service (min)"])
    writer.writerow(["Depot", "1 Yard Road", "01000 000000", 52.2, 0.12, "", ""])
    for number in range(1, count + 1):
        name = f"{rng.choice(STREETS)} {rng.choice(TRADES)} {number}"
        address = f"{rng.randint(1, 99)} {rng.choice(STREETS)} Lane"
        position = round(rng.gauss(52.2, 0.6 * spread), 5), round(rng.gauss(0.12, spread), 5)
        writer.writerow([name, address, f"0{number:09}", *position, rng.choice(turnovers), 3])
    return text.getvalue()


def drawn_sites(page, look=""):
    """Where the report's map draws each site, in pixels."""
    shapes = "".join(path.get_attribute("d") for path in page.locator(".site" + look).all())
    return [(float(x), float(y)) for x, y in re.findall(r"M([\d.]+),([\d.]+)", shapes)]


def as_on_a_phone(page):
    """Narrow the window, and wait until the page has redrawn itself to fit."""
    page.set_viewport_size({"width": 360, "height": 700})
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
