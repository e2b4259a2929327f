"""A container's health check, for an image with no curl: `python -m crossbook.local.probe PORT PATH`."""

import sys
from http import HTTPStatus
from http.client import HTTPConnection

if __name__ == "__main__":
    connection = HTTPConnection("127.0.0.1", int(sys.argv[1]), timeout=5)
    try:
        connection.request("GET", sys.argv[2])
        response = connection.getresponse()
        sys.exit(0 if response.status == HTTPStatus.OK else response.read().decode())
    except OSError as error:
        sys.exit(str(error))
