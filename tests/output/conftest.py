import json
import os
import shutil
import subprocess

import pytest

CHROMIUM_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --window-size=1040,900 --remote-debugging-pipe"""


class Browser:
    """One tab of Chromium, driven through its DevTools pipe."""

    def __init__(self, program, profile):
        flags = [*CHROMIUM_FLAGS.split(), f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        # Chromium reads commands from descriptor 3 and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", program, *flags, "about:blank"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.count, self.unread, self.events, self.session = 0, b"", [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def _next(self):
        while b"\0" not in self.unread:
            chunk = self.process.stdout.read1()
            assert chunk, "Chromium has stopped"
            self.unread += chunk
        message, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (answer := self._next()).get("id") != self.count:
            pass
        return answer["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path):
        """Load a page, which must fetch nothing and raise no error."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while self.value("location.href + document.readyState") != f"{path.as_uri()}complete":
            pass
        fetched = {params["request"]["url"] for params in self.seen("Network.requestWillBeSent")}
        assert fetched - {"data:,"} == {path.as_uri()}
        assert not self.seen("Runtime.exceptionThrown") + self.seen("Log.entryAdded")

    def value(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)["result"].get("value")

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll({selector!r})].map((node) => node.textContent.trim())")

    def rows(self, selector):
        cells = "[...row.cells].map((cell) => cell.innerText.trim())"
        return self.value(f"[...document.querySelectorAll({selector + ' tr'!r})].map((row) => {cells})")

    def search(self, text):
        self.value("document.getElementById('query').focus(), document.getElementById('query').select()")
        self.call("Input.insertText", text=text)
        assert not self.seen("Runtime.exceptionThrown")
        return self.rows("#found")


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program or os.name != "posix":
        pytest.skip("needs chromium on PATH")
    tab = Browser(program, tmp_path_factory.mktemp("chromium"))
    yield tab
    tab.process.terminate()
    tab.process.communicate()


@pytest.fixture
def solved(command, tmp_path):
    """The file that `cgelang solve` writes for a model, given as a path or as its text."""

    def write(model, extension, *options):
        if isinstance(model, str):
            (tmp_path / "model.cge").write_text(model, encoding="utf-8")
            model = tmp_path / "model.cge"
        outcome = command("solve", model, "-o", tmp_path / f"out{extension}", *options)
        assert outcome.status == 0, outcome.err
        return tmp_path / f"out{extension}"

    return write


@pytest.fixture
def market():
    """Demand is scale * a / p: `dear` doubles p, and `rich` then triples the scale."""
    return """
        set C = {food, cloth}
        param a[i in C] "Budget" = {food: 30, cloth: 10}
        param p "Price" = 1
        param scale = 1
        var x[i in C] "Demand" = a[i]
        eq demand[i in C]: p * x[i] = scale * a[i]
        check positive: x["food"] >= 0
        report total "All demand" = sum(x[i] for i in C)
        report gain "Gain" = total - ref(total)
        report twice = 2 * gain
        report rate "Markup, %" = 10 * p
        report bought[i in C] "Purchases" = x[i]
        variant wide { replace set C = {fuel, food, cloth}
            replace param a[i in C] = {fuel: 8, food: 30, cloth: 10} }
        scenario dear "Prices double" { shock p = 2 }
        scenario rich from dear { shock scale = 3 }
        scenario wider with wide { shock p = 4 }
    """


@pytest.fixture
def decay():
    """From 2021, x[g, h] is g times its reference, and K halves each year."""
    return """
        set AGE = 1..6
        set H = {low, high}
        time t in 2020..2023
        param on = 0
        stock K "Capital" = 8
        eq wear: lead(K) = K * (1 - on / 2)
        report capital "Capital" = K
        report x[g in AGE, h in H] "Income" = 1 + on * (g - 1)
        report y[h in H] "Spending" = K * pos(h)
        scenario slump { shock on = 1 when t >= 2021 }
    """


@pytest.fixture
def odd_labels():
    return ["=1+1", "<b>x</b>", "</script><i>", "<r>a</r>", "$a_{$ & 'b'", "İşçi"]


@pytest.fixture
def odd_text(odd_labels):
    """A model whose labels and descriptions look like formulas and markup."""
    return f"""
        set C = {{{", ".join(f'"{label}"' for label in odd_labels)}}}
        param a "<!-- <i>" = 1
        var z = 1
        eq e: z = a
        report x[i in C] "=SUM(A1) <i>$x^$</i>" = z * pos(i)
        scenario up "</title><i>@up" {{ shock a = 2 }}
    """
