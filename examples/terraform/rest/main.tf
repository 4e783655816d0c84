# A REST API for a browser app: a bad token gets 401, and denials carry CORS headers.

module "authorizer" {
  source               = "../../../terraform"
  name                 = "example-rest-authorizer"
  api                  = { type = "REST", id = aws_api_gateway_rest_api.this.id }
  staged               = true
  strict               = true
  accepted_issuers     = [var.issuer]
  accepted_audiences   = [var.audience]
  invalid_token_status = 401
  alarm                = {}
}

module "backend" {
  source        = "../backend"
  name          = "example-rest-backend"
  execution_arn = aws_api_gateway_rest_api.this.execution_arn
  headers       = { Access-Control-Allow-Origin = var.origin, Access-Control-Allow-Headers = "Authorization" }
}

resource "aws_api_gateway_rest_api" "this" {
  name = "example-rest"
}

# A browser sends its preflight without the token.
resource "aws_api_gateway_method" "this" {
  for_each = { GET = "CUSTOM", OPTIONS = "NONE" }

  rest_api_id   = aws_api_gateway_rest_api.this.id
  resource_id   = aws_api_gateway_rest_api.this.root_resource_id
  http_method   = each.key
  authorization = each.value
  authorizer_id = each.value == "CUSTOM" ? module.authorizer.authorizer_id : null
}

resource "aws_api_gateway_integration" "this" {
  for_each = aws_api_gateway_method.this

  rest_api_id             = each.value.rest_api_id
  resource_id             = each.value.resource_id
  http_method             = each.value.http_method
  type                    = "AWS_PROXY"
  integration_http_method = "POST"
  uri                     = module.backend.invoke_arn
}

# A denied request never reaches the backend. Without these responses, the app sees a CORS error instead of the status.
resource "aws_api_gateway_gateway_response" "this" {
  for_each = toset(["DEFAULT_4XX", "DEFAULT_5XX"])

  rest_api_id         = aws_api_gateway_rest_api.this.id
  response_type       = each.key
  response_parameters = { "gatewayresponse.header.Access-Control-Allow-Origin" = "'${var.origin}'" }
  response_templates  = { "application/json" = "{\"message\":$context.error.messageString}" }
}

# An authorizer cannot set headers. OAuth clients expect WWW-Authenticate on a 401. MCP clients find the provider in
# the RFC 9728 document that this header names. Serve that document on a route without the authorizer.
resource "aws_api_gateway_gateway_response" "unauthorized" {
  rest_api_id        = aws_api_gateway_rest_api.this.id
  response_type      = "UNAUTHORIZED"
  status_code        = "401"
  response_templates = { "application/json" = "{\"message\":$context.error.messageString}" }

  response_parameters = {
    "gatewayresponse.header.WWW-Authenticate" = (
      var.resource_metadata == null ? "'Bearer'" :
      "'Bearer resource_metadata=\"${var.resource_metadata}\"'"
    )
    "gatewayresponse.header.Access-Control-Allow-Origin"   = "'${var.origin}'"
    "gatewayresponse.header.Access-Control-Expose-Headers" = "'WWW-Authenticate'"
  }
}

resource "aws_api_gateway_deployment" "this" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  triggers    = { authorizer = module.authorizer.deployment_trigger, origin = var.origin, metadata = var.resource_metadata }
  depends_on  = [aws_api_gateway_integration.this, aws_api_gateway_gateway_response.this, aws_api_gateway_gateway_response.unauthorized]

  lifecycle {
    create_before_destroy = true
  }
}

resource "aws_api_gateway_stage" "this" {
  rest_api_id   = aws_api_gateway_rest_api.this.id
  deployment_id = aws_api_gateway_deployment.this.id
  stage_name    = "prod"
}

output "try_it" {
  value = "curl -i -H \"Authorization: Bearer $TOKEN\" ${aws_api_gateway_stage.this.invoke_url}"
}
