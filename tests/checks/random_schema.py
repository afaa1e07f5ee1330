"""Random XML Schemas, with a generator of valid documents for each."""

import random
from dataclasses import dataclass, field
from typing import Any

from lxml import etree

# lxml ships no types.
Element = Any
Document = Any
Validator = Any
Occurs = tuple[int, int | None]

XSI = "http://www.w3.org/2001/XMLSchema-instance"
ELEMENTS = list("abcdefg")
ATTRIBUTES = list("pqs")
# Type name: (restriction, lexical forms that it accepts).
SIMPLE = {
    "Small": (
        'base="xs:integer"><xs:minInclusive value="0"/><xs:maxInclusive value="9"/>',
        ["0", "1", "2", "5", "05", " 5 ", "9"],
    ),
    "Large": ('base="xs:decimal"><xs:minExclusive value="9"/>', ["9.5", "10", "10.0", "50", "700"]),
    "Colour": ('base="xs:token"><xs:enumeration value="red"/><xs:enumeration value="blue"/>', ["red", "blue", " red "]),
    "Code": ('base="xs:string"><xs:pattern value="[A-Z]{2}"/>', ["AB", "ZZ"]),
    "Text": ('base="xs:string">', ["", "red", "green", "AB", "0", "5", "10", "50", "700"]),
}
OCCURS: list[Occurs] = [*[(1, 1)] * 4, *[(0, 1)] * 3, (0, None), (0, None), (1, None), (1, 2), (2, 3)]


@dataclass
class Particle:
    kind: str  # element, ref, any, sequence, choice or all
    occurs: Occurs = (1, 1)
    name: str = ""
    type: str = ""
    nillable: bool = False
    parts: list["Particle"] = field(default_factory=list)

    def xsd(self) -> str:
        low, high = self.occurs
        occurs = f'minOccurs="{low}" maxOccurs="{high or "unbounded"}"'
        if self.kind == "element":
            nillable = ' nillable="true"' if self.nillable else ""
            return f'<xs:element name="{self.name}" type="{self.type}" {occurs}{nillable}/>'
        if self.kind == "ref":
            return f'<xs:element ref="head" {occurs}/>'
        if self.kind == "any":
            return f'<xs:any namespace="##other" processContents="skip" {occurs}/>'
        return f"<xs:{self.kind} {occurs}>{''.join(p.xsd() for p in self.parts)}</xs:{self.kind}>"


@dataclass
class Complex:
    content: Particle
    attributes: list[tuple[str, str, bool]]  # (name, simple type, required)
    mixed: bool
    extended: bool  # a derived type adds the child `extra`


class Schema:
    """A schema with the document element `r`.

    `is_open` adds xsi:type, xsi:nil, a substitution group and wildcards.
    """

    def __init__(self, rng: random.Random, is_open: bool) -> None:
        self.rng, self.is_open = rng, is_open
        self.size = rng.randint(3, 6)
        self.types = {f"T{i}": self._complex(i) for i in range(self.size)}

    def _complex(self, index: int) -> Complex:
        rng = self.rng
        names = rng.sample(ELEMENTS, rng.randint(2, 5))
        if rng.random() < 0.12:
            parts = [self._element(n, index, rng.choice([(0, 1), (1, 1)])) for n in names]
            content = Particle("all", parts=parts)
        else:
            content = Particle("sequence", parts=[self._group(names, index)])
            if self.is_open and rng.random() < 0.3:
                content.parts.append(Particle(rng.choice(["ref", "any"]), (0, 2)))
        attributes = [
            (n, rng.choice(list(SIMPLE)), rng.random() < 0.35) for n in rng.sample(ATTRIBUTES, rng.randint(0, 2))
        ]
        mixed = rng.random() < 0.15
        extended = self.is_open and content.kind != "all" and not mixed and rng.random() < 0.3
        return Complex(content, attributes, mixed, extended)

    def _group(self, names: list[str], index: int) -> Particle:
        rng = self.rng
        parts = []
        while names:
            take = 2 if len(names) > 2 and rng.random() < 0.4 else 1
            head, names = names[:take], names[take:]
            parts.append(self._group(head, index) if take > 1 else self._element(head[0], index, rng.choice(OCCURS)))
        occurs: Occurs = rng.choice([*[(1, 1)] * 5, (0, 1), (1, None)])
        return Particle(rng.choice(["sequence", "sequence", "choice"]), occurs, parts=parts)

    def _element(self, name: str, index: int, occurs: Occurs) -> Particle:
        # Only optional elements recurse, so every type has a finite instance.
        targets = [f"T{i}" for i in range(0 if occurs[0] == 0 else index + 1, self.size)]
        pool = targets if targets and self.rng.random() < 0.55 else list(SIMPLE)
        nillable = self.is_open and self.rng.random() < 0.12
        return Particle("element", occurs, name, self.rng.choice(pool), nillable)

    def xsd(self) -> str:
        lines = ['<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">', '<xs:element name="r" type="T0"/>']
        if self.is_open:
            lines += [
                '<xs:element name="head" type="Text"/>',
                '<xs:element name="member" type="Text" substitutionGroup="head"/>',
            ]
        for name, (restriction, _) in SIMPLE.items():
            lines.append(f'<xs:simpleType name="{name}"><xs:restriction {restriction}</xs:restriction></xs:simpleType>')
        for name, t in self.types.items():
            attributes = "".join(
                f'<xs:attribute name="{n}" type="{s}" use="{"required" if r else "optional"}"/>'
                for n, s, r in t.attributes
            )
            lines.append(
                f'<xs:complexType name="{name}" mixed="{str(t.mixed).lower()}">'
                f"{t.content.xsd()}{attributes}</xs:complexType>"
            )
            if t.extended:
                lines.append(
                    f'<xs:complexType name="{name}x"><xs:complexContent>'
                    f'<xs:extension base="{name}"><xs:sequence>'
                    '<xs:element name="extra" type="Small"/></xs:sequence>'
                    "</xs:extension></xs:complexContent></xs:complexType>"
                )
        return "\n".join([*lines, "</xs:schema>\n"])

    def document(self) -> Document:
        root = etree.Element("r")
        self.budget = self.rng.choice([5, 20, 60])
        self._fill(root, "T0")
        return etree.fromstring(etree.tostring(root)).getroottree()

    def _fill(self, node: Element, type_name: str, nil: bool = False) -> None:
        rng = self.rng
        if nil:
            node.set(f"{{{XSI}}}nil", "true")
        if type_name in SIMPLE:
            node.text = None if nil else rng.choice(SIMPLE[type_name][1])
            return
        t = self.types[type_name]
        for name, simple, required in t.attributes:
            if required or rng.random() < 0.5:
                node.set(name, rng.choice(SIMPLE[simple][1]))
        if nil:
            return
        self._expand(node, t.content)
        if t.extended and rng.random() < 0.4:
            node.set(f"{{{XSI}}}type", type_name + "x")
            self._fill(etree.SubElement(node, "extra"), "Small")
        if rng.random() < 0.1:
            node.insert(rng.randint(0, len(node)), etree.Comment("note"))
        filler = rng.choice([None, "red", "5"] if t.mixed else [None, None, " "])
        node.text = filler
        for child in node:
            child.tail = filler

    def _expand(self, node: Element, particle: Particle) -> None:
        rng = self.rng
        low, high = particle.occurs
        for _ in range(rng.randint(low, high or 4) if self.budget > 0 else low):
            self.budget -= particle.kind == "element"
            if particle.kind == "element":
                nil = particle.nillable and rng.random() < 0.4
                self._fill(etree.SubElement(node, particle.name), particle.type, nil)
            elif particle.kind == "ref":
                self._fill(etree.SubElement(node, rng.choice(["head", "member"])), "Text")
            elif particle.kind == "any":
                foreign = etree.SubElement(node, "{urn:other}x")
                etree.SubElement(foreign, rng.choice(ELEMENTS)).text = "green"
            elif particle.kind == "choice":
                self._expand(node, rng.choice(particle.parts))
            else:
                parts = particle.parts
                for part in rng.sample(parts, len(parts)) if particle.kind == "all" else parts:
                    self._expand(node, part)
