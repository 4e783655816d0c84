# An HTTP API on which any good token may read orders, writing takes a scope, and each user has a path of their own.

module "authorizer" {
  source             = "../../../terraform"
  name               = "example-http-authorizer"
  api                = { type = "HTTP", id = aws_apigatewayv2_api.this.id }
  staged             = true
  strict             = true
  accepted_issuers   = [var.issuer]
  accepted_audiences = [var.audience]

  route_rules = [
    { route = "GET /orders/*" },
    { route = "POST /orders", scopes = ["orders:write"] },
    { route = "POST /orders/{id}/cancel", scopes = ["orders:write"] },
    { route = "ANY /users/{user}/*", cel = "request.params.user == claims.sub" },
  ]
}

module "backend" {
  source        = "../backend"
  name          = "example-http-backend"
  execution_arn = aws_apigatewayv2_api.this.execution_arn
}

resource "aws_apigatewayv2_api" "this" {
  name          = "example-http"
  protocol_type = "HTTP"

  cors_configuration {
    allow_origins = ["http://localhost:3000"]
    allow_methods = ["GET", "POST"]
    allow_headers = ["authorization", "content-type"]
  }
}

resource "aws_apigatewayv2_integration" "this" {
  api_id                 = aws_apigatewayv2_api.this.id
  integration_type       = "AWS_PROXY"
  integration_uri        = module.backend.invoke_arn
  payload_format_version = "2.0"
}

resource "aws_apigatewayv2_route" "this" {
  api_id             = aws_apigatewayv2_api.this.id
  route_key          = "$default"
  target             = "integrations/${aws_apigatewayv2_integration.this.id}"
  authorization_type = "CUSTOM"
  authorizer_id      = module.authorizer.authorizer_id
}

# A browser sends its preflight without the token, and a $default or ANY route would take it to the authorizer.
resource "aws_apigatewayv2_route" "preflight" {
  api_id    = aws_apigatewayv2_api.this.id
  route_key = "OPTIONS /{proxy+}"
  target    = "integrations/${aws_apigatewayv2_integration.this.id}"
}

resource "aws_apigatewayv2_stage" "this" {
  api_id      = aws_apigatewayv2_api.this.id
  name        = "$default"
  auto_deploy = true
}

output "try_it" {
  value = "curl -i -H \"Authorization: Bearer $TOKEN\" ${aws_apigatewayv2_api.this.api_endpoint}/orders"
}
