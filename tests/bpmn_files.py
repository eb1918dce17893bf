# ruff: noqa: E501
"""Small BPMN diagrams of our own."""

TAGS = {
    "s": "startEvent",
    "e": "endEvent",
    "x": "exclusiveGateway",
    "p": "parallelGateway",
    "o": "inclusiveGateway",
    "t": "userTask",
    "v": "eventBasedGateway",
    "m": "intermediateCatchEvent",
}

TERMINATE = "<endEvent id='k'><terminateEventDefinition/></endEvent>"

TIMER = "<intermediateCatchEvent id='{}'><timerEventDefinition><timeDuration>{}</timeDuration></timerEventDefinition></intermediateCatchEvent>"


def flows(arcs, **special):
    """Elements from arcs such as "s>t1". A name's first letter gives its kind, unless special."""
    pairs = [arc.split(">") for arc in arcs.split()]
    names = dict.fromkeys(name for pair in pairs for name in pair)
    elements = [
        special.get(name)
        or (TERMINATE if name == "k" else f"<{TAGS[name[0]]} id='{name}' name='{name}'/>")
        for name in names
    ]
    return "".join(
        elements
        + [f"<sequenceFlow id='{x}-{y}' sourceRef='{x}' targetRef='{y}'/>" for x, y in pairs]
    )


def document(body, more=""):
    space = "xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'"
    return f"<?xml version='1.0'?>\n<definitions {space}><process id='P'>{body}</process>{more}</definitions>"
