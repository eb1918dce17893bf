"""Simulation data as BIMP (QBP) embeds it. Its values are seconds, whatever unit it displays."""

import math
from collections import Counter
from xml.etree.ElementTree import Element as Xml

from ndsan_des.formats.bpmn.parameters import ARRIVALS, CALENDARS, Parameters, Time
from ndsan_des.formats.files import located
from ndsan_des.formats.graphs.net import Names
from ndsan_des.model.calendars.units import unit_named
from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.numbers import nonnegative, probability, whole

_DISTRIBUTIONS = {
    "FIXED": ("{}", "mean"),
    "NORMAL": ("normal({}, {})", "mean arg1"),
    "EXPONENTIAL": ("exponential({})", "arg1"),
    "UNIFORM": ("uniform({}, {})", "arg1 arg2"),
    "TRIANGULAR": ("triangular({}, {}, {})", "arg1 mean arg2"),
    "GAMMA": ("gamma({}, {})", "mean arg1"),
    "LOGNORMAL": ("lognormal({}, {})", "mean arg1"),
}


def read_qbp(info: Xml, titles: dict[str, str], found: Parameters) -> None:
    """``titles`` has the elements and flows of the process that is being read, by id."""
    names, resources, units = Names(), {}, Counter[str]()
    for xml in info.iter("resource"):
        name = resources[xml.get("id")] = names.claim(xml.get("name") or xml.get("id", ""))
        found.capacities[name] = whole(xml.get("totalAmount", "1"), f"the amount of {quote(name)}")
    for xml in (*info.iter("element"), *info.iter("sequenceFlow")):
        if (key := xml.get("elementId", "")) not in titles:
            continue
        with located(titles[key]):
            if xml.get("executionProbability", "") not in ("", "NaN"):
                found.chances[key] = probability(xml.get("executionProbability"), "its probability")
            for distribution in xml.findall("durationDistribution"):
                source = f"the {distribution.get('type')} distribution of {titles[key]}"
                found.give_time(key, _time(distribution), source)
                units[unit_named(distribution.findtext("timeUnit")) or "seconds"] += 1
            for needed in (one.text.strip() for one in xml.iter("resourceId") if one.text):
                if needed not in resources:
                    raise InputError(f"its resource {quote(needed)} is not defined")
                found.needs[key] = {**found.needs.get(key, {}), resources[needed]: 1}
            if xml.find("durationThreshold") is not None or xml.get("simulateAsTask") == "true":
                found.ignore(f"the threshold or task setting of {titles[key]}")
    found.unit = next((unit for unit, _ in units.most_common(1)), None)
    if info.find("arrivalRateDistribution") is not None:
        found.ignore(ARRIVALS)
    if next(info.iter("timetable"), None) is not None:
        found.ignore(CALENDARS)


def _time(xml: Xml) -> Time | None:
    kind = xml.get("type", "").upper()
    template, keys = _DISTRIBUTIONS.get(kind, ("", ""))
    if all(xml.get(key, "") in ("", "NaN") for key in keys.split()):
        return None
    values = [nonnegative(xml.get(key, "NaN"), f"its {key}") for key in keys.split()]
    if kind in ("GAMMA", "LOGNORMAL"):  # these give the variance
        values[1] = math.sqrt(values[1])
    return Time(template, tuple(values))
