"""Synthetic SIKB0101 messages, with the elements that the reader uses."""

import uuid

NAMESPACES = {
    "s": "http://www.sikb.nl/imsikb0101",
    "m": "http://www.sikb.nl/immetingen",
    "gml": "http://www.opengis.net/gml/3.2",
    "xlink": "http://www.w3.org/1999/xlink",
}
LEAD, ZINC = 1116, 1693
IN_BOREHOLE, IN_MIXED_SAMPLE, HAS_PART = 6, 9, 10
HAS_SPLIT, IS_SPLIT_OF, IS_REANALYSIS_OF = 17, 18, 24


def guid(name):
    return f"_{uuid.uuid5(uuid.NAMESPACE_OID, name)}"


def message(*features):
    declared = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
    members = "".join(f"<s:featureMember>{one}</s:featureMember>\n" for one in features)
    return f"<s:FeatureCollectionIMSIKB0101 {declared}>\n{members}</s:FeatureCollectionIMSIKB0101>"


def borehole(name, position="155000 463000", crs="urn:ogc:def:crs:EPSG::28992", links=()):
    point = f'<gml:Point srsName="{crs}"><gml:pos>{position}</gml:pos></gml:Point>'
    return (
        f'<s:Borehole gml:id="{guid(name)}">{_links(links)}<m:name>{name}</m:name>'
        f"<m:geometry>{point}</m:geometry></s:Borehole>"
    )


def sample(name, *links, centimetres=(), compartment=1, kind=10, lists=(), holds=""):
    """Each link is a role and a name. It `lists` analyses by name, and `holds` one as XML."""
    listed = "".join(f'<m:relatedObservation xlink:href="#{guid(one)}"/>' for one in lists)
    held = holds and f"<m:relatedObservation>{holds}</m:relatedObservation>"
    depths = "".join(
        f'<m:{end}Depth><m:Depth><m:value uom="urn:immetingen:Eenheid:id:19">{depth}</m:value>'
        f"</m:Depth></m:{end}Depth>"
        for end, depth in zip(("upper", "lower"), centimetres, strict=False)
    )
    return (
        f'<s:Sample gml:id="{guid(name)}">{listed}{held}{_links(links)}'
        f'<m:materialClass xlink:href="urn:immetingen:compartiment:id:{compartment}"/>'
        f'<m:specimenType xlink:href="urn:immetingen:MonsterType:id:{kind}"/>'
        f"<m:name>{name}</m:name>{depths}</s:Sample>"
    )


def analysis(
    of, value, parameter=LEAD, *, quantity=2725, condition=1, unit=58, sign="", quality=0, name=""
):
    """`condition` is an ID, or a tuple of several."""
    own = guid(name or f"{of} {parameter} {condition} {value}")
    subject = f'<m:featureOfInterest xlink:href="#{guid(of)}"/>' if of else ""
    conditions = condition if isinstance(condition, tuple) else (condition,)
    codes = [("quantity", quantity), ("parameter", parameter)]
    codes += [("condition", one) for one in conditions]
    about = "".join(f"<m:{tag}>urn:x:id:{code}</m:{tag}>" for tag, code in codes if code)
    return (
        f'<m:Analysis gml:id="{own}">{subject}<m:result>'
        f'<m:numericValue uom="urn:immetingen:Eenheid:id:{unit}">{value}</m:numericValue>'
        f"<m:qualityIndicatorType>urn:x:id:{quality}</m:qualityIndicatorType>"
        f"<m:limitSymbol><![CDATA[{sign}]]></m:limitSymbol></m:result><m:physicalProperty>"
        f"<m:PhysicalProperty>{about}</m:PhysicalProperty></m:physicalProperty></m:Analysis>"
    )


def investigation(number, boreholes=4):
    """Boreholes with a sample of topsoil each, analysed for lead and zinc."""
    features = []
    for count in range(boreholes):
        hole, jar = f"B{number}-{count}", f"S{number}-{count}"
        x, y = 150_000 + 70 * (number % 40) + 15 * count, 460_000 + 70 * (number // 40) + count**3
        lead = 20 + (37 * number + 11 * count) % 200
        features += [
            borehole(hole, f"{x} {y}"),
            sample(jar, (IN_BOREHOLE, hole), centimetres=(0, 50)),
            analysis(jar, lead),
            analysis(jar, 3 * lead, ZINC),
        ]
    return message(*features)


def _links(links):
    return "".join(
        "<m:relatedSamplingFeature><m:SamplingFeatureComplex>"
        f'<m:role xlink:href="urn:immetingen:RelatedSamplingFeatureRollen:id:{role}"/>'
        f'<m:relatedSamplingFeature xlink:href="#{guid(name)}"/>'
        "</m:SamplingFeatureComplex></m:relatedSamplingFeature>"
        for role, name in links
    )
