"""The audience's site, written and served from a subfolder, as a static host would."""
import contextlib
import functools
import http.server
import threading

from support.project import run

AGENTS = ["squidback", "coflo", "room-adaptive", "lar", "ecosystemics", "riti", "order-from-noise"]


def write_site(folder, text, *flags, status=0):
    """Write folder/host/piece from a show file of this text."""
    (folder / "show.ini").write_text(text)
    return run("shoal-phones", folder / "show.ini", "--out", folder / "host/piece", *flags,
               status=status)


class Handler(http.server.SimpleHTTPRequestHandler):
    def send_head(self):
        del self.headers["If-Modified-Since"]  # a test writes two versions in one second
        return super().send_head()

    def log_request(self, *_):
        self.server.requests.append((self.command, self.path))

    def log_error(self, *_):
        pass


@contextlib.contextmanager
def serve(folder):
    """Yield a server with the site's `url` and the `requests` that it has had."""
    handler = functools.partial(Handler, directory=folder / "host")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.url, server.requests = f"http://127.0.0.1:{server.server_port}/piece/", []
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def with_engine(driver, body, *arguments):
    """Run an async function's body in the page, with Engine, unpack, piece, part() and `given`."""
    result = driver.execute_async_script("""
        const given = [...arguments], done = given.pop();
        (async () => {
          const folder = `./${document.documentElement.dataset.version}/`;
          const { Engine, unpack } = await import(folder + "engine.js");
          const piece = await (await fetch(folder + "piece.json")).json();
          const wasm = await (await fetch(folder + "engine.wasm")).arrayBuffer();
          const part = (agent, more) => ({ wasm, agent, seed: [1, 0], knots: [], length_s: 0,
                                           loop: false, elapsed_s: 0, ...more });
        """ + body + """
        })().then((value) => done({ value }), (error) => done({ error: error.stack }));
        """, *arguments)
    assert "error" not in result, result["error"]
    return result["value"]
