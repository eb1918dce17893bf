"""Simulation data in the BPSim standard. The first scenario is read."""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element as Xml

from ndsan_des.formats.bpmn.diagram import Element, reference
from ndsan_des.formats.bpmn.parameters import ARRIVALS, CALENDARS, Parameters, Time, iso_time
from ndsan_des.formats.files import located
from ndsan_des.model.calendars.units import seconds_in, unit_named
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
    "InterTriggerTimer": ARRIVALS,
    "Availability": CALENDARS,
    "Condition": "conditions on flows, which need probabilities instead",
}
_OF_NO_ACCOUNT = ("FixedCost", "UnitCost", "TriggerCount", "Property")


def read_bpsim(
    root: Xml, data: Xml, elements: list[Element], titles: dict[str, str], found: Parameters
) -> None:
    """``titles`` has the elements and flows of the process that is being read, by id."""
    scenario = _first_scenario(data, found)
    settings = scenario.find("ScenarioParameters[@baseTimeUnit]")
    base = "min" if settings is None else settings.attrib["baseTimeUnit"]
    resources = {
        one.get("id"): one.get("name") or one.get("id", "") for one in root.findall("resource")
    }
    titles = titles | {str(key): f"resource {quote(name)}" for key, name in resources.items()}
    waits = {one.id for one in elements if one.role in ("timer", "wait")}
    chances: dict[str, float] = {}
    for key, kind, value in _values(scenario, titles, found):
        with located(titles[key]):
            if kind == "ProcessingTime" or (kind == "InterTriggerTimer" and key in waits):
                found.give_time(key, _time(value, base), f"the {value.tag} of {titles[key]}")
                found.unit = found.unit or unit_named(base) or "seconds"
                if settings is None and not _has_unit(value):
                    found.assume("minutes for BPSim times, since there is no baseTimeUnit")
            elif kind == "Probability":
                chances[key] = nonnegative(value.get("value"), "its probability")
            elif kind == "Quantity" and key in resources:
                found.capacities[resources[key]] = whole(value.get("value"), "its quantity")
            else:
                found.ignore(_IGNORED.get(kind, f"the {kind} of {titles[key]}"))
    whole_chance = 100 if any(chance > 1 for chance in chances.values()) else 1  # tools differ
    for one in elements:
        for flow in one.outs:
            # After an event-based gateway, the chance is on the event rather than on the flow.
            key = (
                flow.id if flow.id in chances or one.tag != "eventBasedGateway" else flow.target.id
            )
            if key in chances:
                with located(titles[key]):
                    found.chances[flow.id] = probability(
                        chances[key] / whole_chance, "its probability"
                    )
        performers = (resources.get(reference(r.text)) for r in one.xml.findall("*/resourceRef"))
        if needs := {name: 1 for name in performers if name and name in found.capacities}:
            found.needs[one.id] = needs


def _first_scenario(data: Xml, found: Parameters) -> Xml:
    first, *others = data.findall("Scenario") or [Xml("Scenario")]
    if others:
        names = listing(quote(one.get("name") or one.get("id")) for one in others)
        found.ignore(f"all scenarios but the first ({names})")
    if first.get("inherits"):
        raise InputError("the first BPSim scenario inherits from another; put that one first")
    if first.find("Calendar") is not None:
        found.ignore(CALENDARS)
    return first


def _values(
    scenario: Xml, titles: dict[str, str], found: Parameters
) -> Iterator[tuple[str, str, Xml]]:
    """The element's id, the kind of parameter and its value, for each that bears on time."""
    for element in scenario.findall("ElementParameters"):
        key = reference(element.get("elementRef") or element.get("elementId"))
        for parameter in element.findall("*/*") if key in titles else ():
            values = [value for value in parameter if value.tag != "ResultRequest"]
            if values and parameter.tag not in _OF_NO_ACCOUNT:
                if values[1:]:
                    found.ignore(f"all but the first {parameter.tag} of {titles[key]}")
                yield key, parameter.tag, values[0]


def _has_unit(xml: Xml) -> bool:
    return xml.tag == "DurationParameter" or "timeUnit" in xml.attrib


def _time(xml: Xml, base: str) -> Time | None:
    """``None`` for a kind of distribution that has no counterpart here."""

    def given(key: str, source: Xml = xml) -> float:
        return nonnegative(source.get(key), f"the {key} of its {xml.tag}")

    if xml.tag == "DurationParameter":
        return iso_time(xml.get("value", ""))[0]
    unit = xml.get("timeUnit", base)
    if (seconds := 0.001 if unit == "ms" else seconds_in(unit)) is None:
        raise InputError(f"unknown time unit {quote(unit)}")
    if xml.tag in _PLAIN:
        template, keys = _PLAIN[xml.tag]
        return Time(template, tuple(map(given, keys.split())), seconds)
    if xml.tag == "WeibullDistribution":
        return Time(f"weibull({show(given('shape'))}, {{}})", (given("scale"),), seconds)
    if xml.tag == "GammaDistribution":
        shape, scale = given("shape"), given("scale")
        return Time("gamma({}, {})", (shape * scale, math.sqrt(shape) * scale), seconds)
    if xml.tag == "ErlangDistribution" and given("k"):
        mean = given("mean")
        return Time("gamma({}, {})", (mean, mean / math.sqrt(given("k"))), seconds)
    if xml.tag == "UserDistribution" and xml.get("discrete") == "true":
        times = [_time(point[0], unit) if len(point) else None for point in xml]
        values = [t.arguments[0] * t.seconds_each for t in times if t and t.template == "{}"]
        if len(values) == len(times):
            chances = [given("probability", point) for point in xml]
            return Time(f"discrete([{', '.join('{}' for _ in values)}], {chances})", tuple(values))
    return None
