"""Writes a Qt Linguist file with all the interface text: translations.py LANGUAGE (such as de).

An existing i18n/codasim_LANGUAGE.ts keeps its translations. Compile it with lrelease.
"""

from __future__ import annotations

import ast
import sys
from xml.etree import ElementTree

from reference import algorithms
from standalone import ROOT, leave


def interface_texts() -> list[str]:
    texts = set()
    for algorithm in algorithms():
        texts.update([algorithm.displayName(), algorithm.group(), *algorithm.paragraphs()])
        texts.update(one.description() for one in algorithm.outputDefinitions())
        for one in algorithm.parameterDefinitions():
            texts.update(
                [one.description(), one.help(), *(one.options() if one.type() == "enum" else [])]
            )
    for path in (ROOT / "ui").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                texts.add(ast.literal_eval(node.args[0]))
    return sorted(texts)


def write(language: str) -> None:
    path = ROOT / "i18n" / f"codasim_{language}.ts"
    earlier = ElementTree.parse(path).iter("message") if path.exists() else []
    known = {one.findtext("source"): one.findtext("translation") for one in earlier}
    root = ElementTree.Element("TS", version="2.1", language=language)
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "CoDaSim"
    for text in interface_texts():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        state = {} if known.get(text) else {"type": "unfinished"}
        ElementTree.SubElement(message, "translation", state).text = known.get(text)
    path.parent.mkdir(exist_ok=True)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    print(path)


if __name__ == "__main__":
    write(sys.argv[1])
    leave()
