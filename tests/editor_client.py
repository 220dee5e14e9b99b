"""A small editor: it starts `cgelang lsp`, and speaks the protocol with it. The benchmarks use it too."""

import json
import queue
import subprocess
import sys
import threading

PATIENCE = 60


class Editor:
    def __init__(self):
        command = [sys.executable, "-m", "cgelang", "lsp"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._replies = queue.Queue()
        self._published = queue.Queue()
        self._count = 0
        threading.Thread(target=self._read, daemon=True).start()
        self.ask("initialize", processId=None, rootUri=None, capabilities={})
        self.tell("initialized")

    def _read(self):
        stream = self.process.stdout
        while line := stream.readline():
            length = int(line.partition(b":")[2])
            while stream.readline().strip():
                pass
            message = json.loads(stream.read(length))
            if message.get("method") == "textDocument/publishDiagnostics":
                self._published.put(message["params"])
            elif "id" in message:
                self._replies.put(message)

    def _send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def tell(self, method, **params):
        self._send(method=method, params=params)

    def ask(self, method, **params):
        self._count += 1
        self._send(id=self._count, method=method, params=params)
        reply = self._replies.get(timeout=PATIENCE)
        if "error" in reply:
            raise RuntimeError(reply["error"]["message"])
        return reply["result"]

    def open(self, path, text=None):
        text = path.read_bytes().decode() if text is None else text
        document = {"uri": path.as_uri(), "languageId": "cge", "version": 0, "text": text}
        self.tell("textDocument/didOpen", textDocument=document)

    def change(self, path, text):
        self._count += 1
        document = {"uri": path.as_uri(), "version": self._count}
        self.tell("textDocument/didChange", textDocument=document, contentChanges=[{"text": text}])

    def save(self, path, text):
        self.change(path, text)
        path.write_bytes(text.encode())
        self.tell("textDocument/didSave", textDocument={"uri": path.as_uri()})

    def about(self, method, path, position=None, **params):
        if position:
            params["position"] = position
        return self.ask(f"textDocument/{method}", textDocument={"uri": path.as_uri()}, **params)

    def diagnostics(self, path, wanted=lambda found: True):
        """The next messages of a file that are as wanted."""
        while True:
            published = self._published.get(timeout=PATIENCE)
            if published["uri"] == path.as_uri() and wanted(published["diagnostics"]):
                return published["diagnostics"]

    def quit(self):
        self._send(id=0, method="shutdown")
        self._replies.get(timeout=PATIENCE)
        self._send(method="exit")
        self.process.stdin.close()
        return self.process.wait(PATIENCE)


def after(text, part):
    """The position just after the first `part` of a text, in units of UTF-16."""
    lines = text[: text.index(part) + len(part)].split("\n")
    return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}


def edited(text, edits):
    """A text with some edits of the protocol made."""

    def offset(position):
        lines = text.split("\n")
        earlier = sum(len(line) + 1 for line in lines[: position["line"]])
        units = lines[position["line"]].encode("utf-16-le")[: 2 * position["character"]]
        return earlier + len(units.decode("utf-16-le"))

    places = [(offset(edit["range"]["start"]), offset(edit["range"]["end"]), edit["newText"]) for edit in edits]
    for start, end, new in sorted(places, reverse=True):
        text = text[:start] + new + text[end:]
    return text
