"""A provider that grants what is asked, and a gateway that does what a plan of the example says."""

import http.client
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from support.tokens import Signer

STAGE_ARN = "arn:aws:execute-api:eu-west-1:123456789012:a1b2c3/prod"


class Server(ThreadingHTTPServer):
    """`answer` gives a status, headers and a body."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, headers, body = self.server.answer(self.command, urlsplit(self.path), self.headers, sent)

        self.send_response(status)
        for name, value in ({"Content-Type": "application/json"} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    do_GET = do_POST = do_DELETE = answer

    def log_message(self, *_):
        pass


def send(method, url, headers, body):
    """`headers` are pairs, so that one can be repeated."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=60)
    connection.putrequest(method, parts.path)
    for name, value in [*headers, ("Content-Length", str(len(body)))]:
        connection.putheader(name, value)
    connection.endheaders(body)

    with connection.getresponse() as response:
        kept = {name: value for name in ("Content-Type", "WWW-Authenticate") if (value := response.getheader(name))}
        answer = response.status, kept, response.read().decode()
    connection.close()
    return answer


class Provider(Server):
    def __init__(self):
        super().__init__()
        self.signer = Signer()
        self.asked = []

    def token(self, scope, resource):
        return self.signer.token(iss=self.url, aud=resource, scope=scope)

    def answer(self, _method, url, _headers, body):
        match url.path:
            case "/keys":
                return 200, {}, self.signer.key_set()
            case "/register":
                return 201, {}, json.dumps(json.loads(body) | {"client_id": "c"})
            case "/authorize":
                self.asked.append(asked := dict(parse_qsl(url.query)))
                back = urlencode({"code": len(self.asked) - 1, "state": asked["state"]})
                return 302, {"Location": f"{asked['redirect_uri']}?{back}"}, ""
            case "/token":
                asked = self.asked[int(dict(parse_qsl(body.decode()))["code"])]
                token = self.token(asked["scope"], asked["resource"])
                return 200, {}, json.dumps({"access_token": token, "token_type": "Bearer", "scope": asked["scope"]})

        paths = {"authorization": "authorize", "token": "token", "registration": "register"}
        metadata = {f"{name}_endpoint": f"{self.url}/{path}" for name, path in paths.items()}
        metadata |= {"issuer": self.url, "jwks_uri": f"{self.url}/keys", "response_types_supported": ["code"]}
        return 200, {}, json.dumps(metadata | {"code_challenge_methods_supported": ["S256"]})


class Gateway(Server):
    def follow(self, planned, authorize):
        self.planned = planned
        self.authorize = authorize
        # The tool, the status and the challenge of each request.
        self.log = []

    def answer(self, method, url, headers, body):
        names = ("well_known", "metadata")
        if url.path == "".join(f"/{self.planned[f'aws_api_gateway_resource.{name}']['path_part']}" for name in names):
            assert self.planned["aws_api_gateway_method.metadata"]["authorization"] == "NONE"
            templates = self.planned["aws_api_gateway_integration_response.metadata"]["response_templates"]
            return 200, {}, templates["application/json"]

        if url.path != "/" + self.planned["aws_api_gateway_resource.mcp"]["path_part"]:
            return 403, {}, "{}"

        is_guarded = self.planned["aws_api_gateway_method.mcp"]["authorization"] == "CUSTOM"
        passed_on = [(name, value) for name, value in headers.items() if name.lower() not in ("host", "content-length")]
        refusal = is_guarded and self.refusal(method, url.path, headers)
        answer = refusal or send(method, self.planned["aws_api_gateway_integration.mcp"]["uri"], passed_on, body)

        self.log.append((headers["Mcp-Name"], answer[0], answer[1].get("WWW-Authenticate")))
        return answer

    def refusal(self, method, path, headers):
        event = {"type": "REQUEST", "methodArn": f"{STAGE_ARN}/{method}{path}", "headers": dict(headers.items())}
        said = self.authorize(event | {"multiValueHeaders": {name: headers.get_all(name) for name in headers}})
        if said.get("errorMessage") == "Unauthorized":
            return self.gateway_response("UNAUTHORIZED", {})

        is_allowed = said["policyDocument"]["Statement"][0]["Effect"] == "Allow"
        return None if is_allowed else self.gateway_response("ACCESS_DENIED", said["context"])

    def gateway_response(self, kind, context):
        response = self.planned[f'aws_api_gateway_gateway_response.this["{kind}"]']
        headers = {}
        for name, source in response["response_parameters"].items():
            value = source[1:-1] if source.startswith("'") else context.get(source.removeprefix("context.authorizer."))
            headers |= {name.removeprefix("gatewayresponse.header."): value} if value else {}

        return int(response["status_code"]), headers, "{}"
