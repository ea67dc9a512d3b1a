"""Small tickets and signals."""

JDF = 'xmlns="http://www.CIP4.org/JDFSchema_1_1"'
XJDF = 'xmlns="http://www.CIP4.org/JDFSchema_2_0"'
PROCESS = ("Black", "Cyan", "Magenta", "Yellow")


def order(*names):
    specs = "".join(f'<SeparationSpec Name="{name}"/>' for name in names)
    return f"<ColorantOrder>{specs}</ColorantOrder>"


def jdf(job_id="4711", inks=PROCESS, strip="Strip-4", part_id="p1", **more):
    """One press step. Each keyword is a resource, given as what follows its id."""
    mark = f'<MarkObject><ColorControlStrip StripType="{strip}"/></MarkObject>' if strip else ""
    resources = {"ColorantControl": f">{order(*inks)}", "Layout": f">{mark}"} | more
    pool = "".join(f'<{kind} ID="{kind}" {rest}</{kind}>' for kind, rest in resources.items())
    links = "".join(f'<{kind}Link rRef="{kind}" Usage="Input"/>' for kind in resources)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<JDF {JDF} JobID="{job_id}" JobPartID="{part_id}" Type="ConventionalPrinting">\n'
        f"<ResourcePool>{pool}</ResourcePool>\n<ResourceLinkPool>{links}</ResourceLinkPool>\n</JDF>"
    ).encode()


def jmf(status="Running", details="Good", device="6261", inside=""):
    return (
        f'<JMF {JDF} SenderID="{device}"><Signal Type="Status">'
        f'<DeviceInfo DeviceStatus="{status}" StatusDetails="{details}">{inside}</DeviceInfo>'
        "</Signal></JMF>"
    ).encode()


def phase(job_id, part_id="p1", status="InProgress"):
    return f'<JobPhase JobID="{job_id}" JobPartID="{part_id}" Status="{status}"/>'
