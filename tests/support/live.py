"""A client of the live websocket, written from its documentation."""

import json
import struct

import numpy as np

from tests.support.waiting import PATIENCE_S


def receive(client, kind):
    while True:
        message = client.recv(PATIENCE_S)
        if isinstance(message, bytes):
            if kind == "raw":
                return message
        elif (parsed := json.loads(message))["type"] == kind:
            return parsed


def subscribe(client, **wishes):
    client.send(json.dumps({"type": "subscribe", **wishes}))


def decode_frames(data):
    while data:
        (length,) = struct.unpack_from("<I", data)
        head = json.loads(data[4 : 4 + length])
        samples = np.frombuffer(data, "<f4", head["signals"] * head["samples"], 4 + length)
        yield head, samples.reshape(head["signals"], -1)
        data = data[4 + length + samples.nbytes :]
