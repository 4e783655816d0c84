# An HTTP API that takes opaque tokens as well as JWTs, and makes a DPoP-bound token prove its sender.

module "authorizer" {
  source             = "../../../terraform"
  name               = "example-bound-authorizer"
  api                = { type = "HTTP", id = aws_apigatewayv2_api.this.id }
  staged             = true
  strict             = true
  accepted_issuers   = [var.issuer]
  accepted_audiences = [var.audience]

  introspect                  = "opaque"
  introspection_client_id     = var.client.id
  introspection_client_secret = var.client.secret_arn

  token_binding            = "if_bound"
  public_urls              = [aws_apigatewayv2_api.this.api_endpoint]
  create_dpop_replay_table = true

  # A cached Allow would serve a thief. It would also outlive a revocation.
  cache_ttl = 0
}

module "backend" {
  source        = "../backend"
  name          = "example-bound-backend"
  execution_arn = aws_apigatewayv2_api.this.execution_arn
}

resource "aws_apigatewayv2_api" "this" {
  name          = "example-bound"
  protocol_type = "HTTP"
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

resource "aws_apigatewayv2_stage" "this" {
  api_id      = aws_apigatewayv2_api.this.id
  name        = "$default"
  auto_deploy = true
}

output "try_it" {
  value = "curl -i -H \"Authorization: Bearer $TOKEN\" ${aws_apigatewayv2_api.this.api_endpoint}/orders"
}
