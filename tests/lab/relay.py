"""Lets a browser on this machine reach a coordinator's dashboard inside the lab."""
import contextlib
import select
import socket
import socketserver
import threading

from lab.monitor import HTTP_PORT


@contextlib.contextmanager
def dashboard_url(monitor):
    lending = threading.Lock()

    def relay(near, *_):
        with lending:
            far = monitor.host.socket(kind=socket.SOCK_STREAM)
        with far, contextlib.suppress(ConnectionError):
            far.connect(("127.0.0.1", HTTP_PORT))
            other = {near: far, far: near}
            while data := (ready := select.select(other, [], [])[0][0]).recv(65536):
                other[ready].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), relay) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}/"
        finally:
            server.shutdown()
