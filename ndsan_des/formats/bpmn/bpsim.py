"""Simulation data in the BPSim standard. The first scenario is read."""

import math
from xml.etree.ElementTree import Element as Xml

from ndsan_des.formats.bpmn.parameters import Parameters, Time, iso_time
from ndsan_des.formats.files import located
from ndsan_des.formats.units import SECONDS, unit_named
from ndsan_des.model.errors import InputError, listing, quote
from ndsan_des.model.numbers import nonnegative, probability, show, whole

_PLAIN = {
    "FloatingParameter": ("{}", "value"),
    "NumericParameter": ("{}", "value"),
    "UniformDistribution": ("uniform({}, {})", "min max"),
    "TriangularDistribution": ("triangular({}, {}, {})", "min mode max"),
    "NegativeExponentialDistribution": ("exponential({})", "mean"),
    "NormalDistribution": ("normal({}, {})", "mean standardDeviation"),
    "TruncatedNormalDistribution": (
        "normal({}, {}, min={}, max={})",
        "mean standardDeviation min max",
    ),
    "LogNormalDistribution": ("lognormal({}, {})", "mean standardDeviation"),
}
_IGNORED = {
    "InterTriggerTimer": "the arrival rate, so each run is one case on its own",
    "Condition": "conditions on flows, which need probabilities instead",
    "Availability": "the calendars, so resources never rest",
}
_OF_NO_ACCOUNT = ("FixedCost", "UnitCost", "TriggerCount", "Property")


def read_bpsim(
    root: Xml, data: Xml, titles: dict[str, str], waits: set[str], found: Parameters
) -> None:
    """``titles`` has the process's elements and flows by id, and ``waits`` its catching events."""
    scenarios = data.findall("Scenario")
    if not scenarios:
        return
    if others := [quote(one.get("name") or one.get("id")) for one in scenarios[1:]]:
        found.ignore(f"all scenarios but the first ({listing(others)})")
    if scenarios[0].get("inherits"):
        raise InputError("the first BPSim scenario inherits from another; put that one first")
    if scenarios[0].find("Calendar") is not None:
        found.ignore(_IGNORED["Availability"])
    settings = scenarios[0].find("ScenarioParameters")
    base = (
        "min" if settings is None else settings.get("baseTimeUnit", "min")
    )  # the standard's default
    resources = {
        one.get("id"): one.get("name") or one.get("id", "") for one in root.findall("resource")
    }
    for element in scenarios[0].findall("ElementParameters"):
        key = (element.get("elementRef") or element.get("elementId", "")).rpartition(":")[2]
        for parameter in (one for group in element for one in group):
            values = [value for value in parameter if value.tag != "ResultRequest"]
            if (
                not values
                or parameter.tag in _OF_NO_ACCOUNT
                or key not in titles.keys() | resources.keys()
            ):
                continue
            with located(title := titles.get(key) or f"resource {quote(resources[key])}"):
                if values[1:]:
                    found.ignore(f"all but the first {parameter.tag} of {title}")
                if parameter.tag == "ProcessingTime" or (
                    parameter.tag == "InterTriggerTimer" and key in waits
                ):
                    found.durations[key] = _time(values[0], base)
                    found.unit = found.unit or unit_named(base) or "seconds"
                elif parameter.tag == "Probability":
                    found.chances[key] = _chance(values[0])
                elif parameter.tag == "Quantity" and key in resources:
                    found.capacities[resources[key]] = whole(
                        values[0].get("value", ""), "its quantity"
                    )
                else:
                    found.ignore(_IGNORED.get(parameter.tag, f"the {parameter.tag} of {title}"))
    for xml in (xml for xml in root.iter() if xml.get("id") in titles):
        performers = [
            resources.get((one.text or "").strip().rpartition(":")[2])
            for one in xml.findall("*/resourceRef")
        ]
        if limited := [name for name in performers if name in found.capacities]:
            found.needs[xml.attrib["id"]] = dict.fromkeys(filter(None, limited), 1)


def _chance(value: Xml) -> float:
    """Some tools write percentages. Whatever is above 1 is checked against its gateway later."""
    chance = nonnegative(value.get("value", ""), "its probability")
    return chance if 1 < chance <= 100 else probability(chance, "its probability")


def _time(xml: Xml, base: str) -> Time:
    def given(key: str, source: Xml = xml) -> float:
        return nonnegative(source.get(key, ""), f"the {key} of its {xml.tag}")

    if xml.tag == "DurationParameter":
        return iso_time(xml.get("value", ""))[0]
    unit = xml.get("timeUnit", base)
    if unit != "ms" and not unit_named(unit):
        raise InputError(f"unknown time unit {quote(unit)}")
    seconds = 0.001 if unit == "ms" else SECONDS[str(unit_named(unit))]
    if xml.tag in _PLAIN:
        template, keys = _PLAIN[xml.tag]
        return Time(template, tuple(map(given, keys.split())), seconds)
    if xml.tag == "WeibullDistribution":
        return Time(f"weibull({show(given('shape'))}, {{}})", (given("scale"),), seconds)
    if xml.tag == "GammaDistribution":
        shape, scale = given("shape"), given("scale")
        return Time("gamma({}, {})", (shape * scale, math.sqrt(shape) * scale), seconds)
    if xml.tag == "ErlangDistribution" and given("k"):
        return Time(
            "gamma({}, {})", (given("mean"), given("mean") / math.sqrt(given("k"))), seconds
        )
    if xml.tag == "UserDistribution" and xml.get("discrete") == "true":
        points = [
            (given("probability", point), _time(point[0], unit)) for point in xml if len(point)
        ]
        if all(time.template == "{}" for _, time in points):
            template = f"discrete([{', '.join('{}' for _ in points)}], {[p for p, _ in points]})"
            return Time(template, tuple(t.arguments[0] * t.seconds_each for _, t in points))
    raise InputError(f"its {xml.tag} is not read; remove it, and give a duration with --parameters")
