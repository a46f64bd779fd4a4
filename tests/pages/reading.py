"""A page as its reader meets it."""

import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

HOSTILE = '</title><script>alert(1)</script><img src=x onerror=alert(2)> "$x^$" {{ 7*7 }} &lt;'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self._words = html, [], []
        self.feed(html)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._words.append(" " * (tag in ("dd", "dt", "li", "td")))

    def handle_data(self, data):
        if not self.cdata_elem or self.cdata_elem == "title":
            self._words.append(data)

    def find(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]

    def number_after(self, words):
        return re.search(rf"{words} (-?[\d.]*\d(?:e-?\d+)?)", self.text)[1]

    @property
    def plots(self):
        """The labels in each plot, by its title."""
        return {
            image["alt"].removeprefix("Plot: "): {
                text.strip() for text in ElementTree.fromstring(decoded(image["src"])).itertext()
            }
            for image in self.find("img")
            if image["alt"]
        }


def decoded(data_url):
    return base64.b64decode(data_url.partition(",")[2]).decode()
