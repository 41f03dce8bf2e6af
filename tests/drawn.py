"""Scenarios drawn at random, mixing ingredients that no paper puts together."""

import numpy as np

from secondhand.models import Inspection, Ownership, Resale


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def whole(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def maybe(self, chance=0.5):
        return bool(self.rng.random() < chance)

    def one_of(self, *options):
        return options[self.whole(0, len(options) - 1)]

    def life(self, scale, bounded=False):
        scale *= self.between(0.7, 1.6)
        weibull = {"dist": "weibull", "shape": self.between(0.6, 3.2), "scale": scale}
        weak = {"dist": "exponential", "scale": scale / 8, "weight": 0.2}
        return self.one_of(
            weibull,
            weibull,
            {"dist": "gamma", "shape": self.between(0.7, 3), "scale": scale / 1.5},
            {"dist": "lognormal", "mu": float(np.log(scale)), "sigma": self.between(0.4, 1)},
            {"dist": "power_law", "coefficient": scale**-1.7, "shape": 1.7},
            {"dist": "mixture", "parts": [weak, weibull | {"weight": 0.8}]},
            {"dist": "uniform", "low": 0.3 * scale, "high": (2 if bounded else 7) * scale},
        )

    def age(self):
        return self.one_of(
            self.between(0.2, 2),
            self.between(0.2, 2),
            {"dist": "uniform", "low": 0, "high": 2},
            {"dist": "truncated_exponential", "rate": 0.7, "low": 0.5, "high": 2.2},
            {"dist": "discrete", "values": [0, 1, 1.8], "weights": [0.2, 0.5, 0.3]},
        )


def _component(dice, name, remedies):
    remedy = dice.one_of(*remedies)
    part = {"name": name, "life": dice.life(2.6), "on_failure": remedy, "claim_cost": dice.between(20, 200)}
    part["upgrade"] = dice.one_of(0, 1, dice.between(0, 1) if remedy == "repair" else 0)
    part["upgrade_cost"] = dice.one_of(
        dice.between(5, 40),
        {
            "form": "residual_life",
            "fixed": 4,
            "full": dice.between(10, 80),
            "steepness": dice.between(0.3, 3),
        },
        {
            "form": "power",
            "scale": dice.between(10, 60),
            "degree_exponent": dice.between(0.6, 2),
            "age_exponent": 0.3,
        },
    )
    if dice.maybe(0.2):
        part["past_age"] = dice.age()
    if dice.maybe(0.25):
        part["warranty_length"] = dice.between(0.3, 2)
    return part


def resale_table(dice):
    renewing, length = dice.maybe(0.25), dice.between(0.6, 1.6)
    remedies = ("replace", "replace_used") + ("repair", "repair") * (not renewing)
    terms = dice.one_of("free", "pro_rata", "free_then_lump_sum")
    table = {
        "past_age": dice.age(),
        "handling_cost": dice.one_of(0, 7),
        "upgrade_setup_cost": dice.one_of(0, 15),
        "warranty": {
            "length": length,
            "renewing": renewing,
            "terms": terms,
            "free_length": 0.45,
            "lump_share": 0.3,
        },
        "component": [_component(dice, f"part{n}", remedies) for n in range(dice.whole(1, 4))],
        "purchase": dice.one_of(
            300,
            {"form": "straight_line", "new_price": 600, "expected_life": 1.9},
            {"form": "declining_balance", "new_price": 600, "expected_life": 6},
            {"form": "hazard", "new_price": 600, "hazard_weight": 0.2, "base": 1.2},
        ),
    }
    if dice.maybe():
        priced = {"markup": 1.4, "warranty_elasticity": 0.15, "upgrade_elasticity": dice.between(0, 0.4)}
        table["sale"] = dice.one_of(900, {"form": "cobb_douglas", **priced})
    if dice.maybe():
        table["screening"] = {"duration": dice.between(0.02, 0.3), "fixed_cost": 3, "cost_per_time": 20}
    if dice.maybe():
        uneven = {"first_at": dice.between(0, 0.3) * length, "age_removed": dice.between(0.05, 0.3) * length}
        table["maintenance"] = {"count": dice.whole(1, 3), "fixed_cost": 4, "cost_per_age_removed": 3}
        table["maintenance"] |= dice.one_of({}, uneven)
    return table


def resale(seed):
    return Resale.from_table(resale_table(Dice(seed)))


def wider_resale(seed):
    """With the ingredients beyond the papers too. Many of these have no formula."""
    dice = Dice(seed)
    table = resale_table(dice)
    parts = table["component"]
    table["discount_rate"] = dice.one_of(0, 0.3)
    if dice.maybe(0.3):
        rate = dice.one_of(12, {"dist": "gamma", "shape": 9, "scale": 1.2})
        table["usage"] = {"rate": rate, "wear_exponent": dice.one_of(0, 0.5)}
        table["warranty"]["usage_limit"] = 11
    if len(parts) > 1 and dice.maybe(0.35):
        members = parts[-dice.whole(2, min(3, len(parts))) :]
        for member in members:
            member.pop("warranty_length", None)
            member |= {"on_failure": members[0]["on_failure"], "upgrade": round(member["upgrade"])}
        names = [member["name"] for member in members]
        table["group"] = [{"name": "pack", "members": names, "needed": dice.whole(1, 2), "claim_cost": 150}]
        parts = parts[: -len(members)]
    for part in parts:
        if dice.maybe(0.3):
            part["claim_cost"] = {"dist": "lognormal", "mu": 4, "sigma": 0.5}
        if part["on_failure"] == "repair" and dice.maybe(0.4):
            part["repair"] = {
                "model": dice.one_of("kijima1", "kijima1", "kijima2"),
                "effect": dice.between(0.2, 1),
            }
        elif part["on_failure"] == "repair" and dice.maybe(0.4):
            part |= {"repair_probability": dice.between(0, 0.9), "replacement_cost": 260}
        if dice.maybe(0.15):
            part["repair_time"] = dice.one_of(0.15, {"dist": "exponential", "scale": 0.2})
            table["warranty"]["downtime_cost"] = 90
        if len(parts) > 1 and dice.maybe(0.3):
            part["induces"] = {
                dice.one_of(*(p["name"] for p in parts if p is not part)): dice.between(0.2, 0.8)
            }
    return Resale.from_table(table)


def inspection(seed):
    dice = Dice(seed)
    defects = [dice.life(0.8, True) for _ in range(dice.one_of(0, 1, 2, 2, 2, 3))]
    schedule = dice.one_of({"interval": dice.between(0.3, 2)}, {"interval": 1.5}, {"times": [1, 2.5, 3, 4.5]})
    table = {
        "part": {
            "good": dice.life(4, True),
            "defects": defects,
            "price": 1,
            "disposal_cost": 0.1,
            "failure_penalty": 5,
        },
        "inspection": schedule
        | {
            "count": dice.one_of("unlimited", "unlimited", dice.whole(0, 5)),
            "cost": 0.05,
            "miss_probability": dice.one_of(0, dice.between(0.05, 0.6)),
            "false_alarm_probability": dice.one_of(0, 0, 0.06),
        },
        "replacement": {"age": dice.one_of("never", 4.5, dice.between(2, 7))},
    }
    if dice.maybe(0.7):
        table["reused"] = {"share": dice.between(0.1, 0.9), "good": dice.life(3, True), "price": 0.5}
        table["reused"] |= {"defects": [dice.life(0.5, True)]} if dice.maybe(0.3) else {}
    limit = {"limit_quantile": 0.4} if defects and dice.maybe() else {"limit": 0.5}
    table["refurbishment"] = dice.one_of(
        None,
        {"rule": "time_in_defect", "least_cost_share": 0.2, **limit},
        {
            "rule": "minor_defect",
            "credit": 0.2,
            "minor_accuracy": 0.8,
            "major_accuracy": 0.7,
            "error_cost": 0.3,
        },
    )
    return Inspection.from_table(table)


def ownership(seed, periods=None, levels=None):
    dice = Dice(seed)
    levels, length = levels or dice.whole(1, 4), dice.one_of(1, 0.5, 0.3)
    moves = dice.rng.dirichlet(np.ones(levels), levels) * np.triu(
        np.ones((levels, levels)), -dice.whole(0, 1)
    )
    table = {
        "periods": periods or dice.whole(3, 10),
        "period_length": length,
        "repair_cost": 100,
        "discount_rate": dice.one_of(0, 0.15),
        "levels": [
            {"dist": "weibull", "shape": dice.between(0.8, 2.2), "scale": 1.6 / (1 + n)}
            for n in range(levels)
        ],
        "transitions": (moves / moves.sum(axis=1, keepdims=True)).tolist(),
        "warranty": {"length": dice.one_of(0, 3 * length, dice.between(0, 2) * length), "repair_cost": 30},
        "overhaul": {"cost": dice.between(20, 120), "from_level": dice.whole(0, 2)},
        "replacement": {"cost": dice.between(100, 400), "from_level": dice.whole(0, 1)},
    }
    if dice.maybe():
        table["salvage"] = {"by_level": [90 / (1 + n) for n in range(levels)], "kept_per_period": 0.85}
    return Ownership.from_table(table)
