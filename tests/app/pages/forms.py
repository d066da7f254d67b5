"""Sending a page's form back as a browser would."""

from html.parser import HTMLParser


class Forms(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.forms, self._select = [], None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self.forms.append((given.get("action"), {}))
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and ("selected" in given or self._select not in self.forms[-1][1]):
            self.forms[-1][1][self._select] = given["value"]
        elif tag == "input" and (given.get("type") not in ("checkbox", "radio", "file") or "checked" in given):
            self.forms[-1][1][given["name"]] = given.get("value", "on")


def fields_of(reply, having):
    return next(form for form in Forms(reply.text).forms if having in form[1])


def submit(pages, reply, having, changes=None, expect=200):
    """Post the form that has the field `having`, with some fields changed."""
    action, fields = fields_of(reply, having)
    answer = pages.client.post(action or reply.url, data=fields | (changes or {}))
    assert answer.status_code == expect, answer.text[answer.text.find("<main") :][:1500]
    return answer
