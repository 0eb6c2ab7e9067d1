"""Prints the API's description, from which the dashboard's types are generated."""

import json

from service.api.app import create_app
from service.settings import Settings

print(json.dumps(create_app(Settings()).openapi()))
