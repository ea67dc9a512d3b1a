import json
import sys

from paho.mqtt import subscribe


def show(client, userdata, message):
    if message.payload and (alarm := json.loads(message.payload))["active"]:
        print(alarm["id"], alarm["severity"], alarm["message"], flush=True)


host, port = sys.argv[1].split(":")
subscribe.callback(show, "dotwatch/v1/+/alarm/#", qos=1, hostname=host, port=int(port))
