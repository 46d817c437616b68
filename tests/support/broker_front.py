"""Stands between an agent and Mosquitto, to play an older broker or a failing network."""

import contextlib
import select
import socket
import socketserver
import threading


class BrokerFront(socketserver.ThreadingTCPServer):
    """`with BrokerFront(port) as front`. `mqtt5` says what it does at such a login."""

    def __init__(self, port, mqtt5="passes"):
        super().__init__(("127.0.0.1", 0), None)
        self.url = f"mqtt://127.0.0.1:{self.server_address[1]}"
        self.mqtt5, self._target = mqtt5, ("127.0.0.1", port)
        self.cut = threading.Event()
        """While set, connections are dropped."""
        self._thread = threading.Thread(target=self.serve_forever, args=[0.02])

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self.cut.set()
        self.shutdown()
        self._thread.join()
        self.server_close()

    def finish_request(self, client, address):
        with contextlib.suppress(OSError):
            login = client.recv(65536)
            if b"MQTT\x05" not in login or self.mqtt5 == "passes":
                self._pass_on(client, login)
            elif self.mqtt5 == "refuses":
                client.sendall(b"\x20\x02\x00\x01")
            elif self.mqtt5 == "ignores":
                client.recv(1)
            elif self.mqtt5 == "hangs up once":
                self.mqtt5 = "passes"

    def _pass_on(self, client, login):
        if self.cut.is_set():
            return
        with socket.create_connection(self._target) as broker:
            broker.sendall(login)
            while not self.cut.is_set():
                for source in select.select([client, broker], [], [], 0.02)[0]:
                    if not (data := source.recv(65536)):
                        return
                    (broker if source is client else client).sendall(data)
