# The challenges and the RFC 9728 metadata tell a client where to get a token, and which scopes to ask for.

locals {
  metadata_url = "${local.public_url}/.well-known/oauth-protected-resource"
  metadata     = { resource = local.mcp_url, authorization_servers = [var.issuer], scopes_supported = [var.scope] }

  challenges = {
    UNAUTHORIZED  = "'Bearer resource_metadata=\"${local.metadata_url}\", scope=\"${var.scope}\"'"
    ACCESS_DENIED = "context.authorizer.challenge"
  }
}

resource "aws_api_gateway_gateway_response" "this" {
  for_each = { UNAUTHORIZED = "401", ACCESS_DENIED = "403" }

  rest_api_id        = aws_api_gateway_rest_api.this.id
  response_type      = each.key
  status_code        = each.value
  response_templates = { "application/json" = "{\"message\":$context.error.messageString}" }
  response_parameters = {
    for name, value in merge(local.cors_headers, { WWW-Authenticate = local.challenges[each.key] }) :
    "gatewayresponse.header.${name}" => value
  }
}

resource "aws_api_gateway_resource" "well_known" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  parent_id   = aws_api_gateway_rest_api.this.root_resource_id
  path_part   = ".well-known"
}

resource "aws_api_gateway_resource" "metadata" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  parent_id   = aws_api_gateway_resource.well_known.id
  path_part   = "oauth-protected-resource"
}

resource "aws_api_gateway_method" "metadata" {
  rest_api_id   = aws_api_gateway_rest_api.this.id
  resource_id   = aws_api_gateway_resource.metadata.id
  http_method   = "GET"
  authorization = "NONE"
}

resource "aws_api_gateway_integration" "metadata" {
  rest_api_id       = aws_api_gateway_rest_api.this.id
  resource_id       = aws_api_gateway_resource.metadata.id
  http_method       = aws_api_gateway_method.metadata.http_method
  type              = "MOCK"
  request_templates = { "application/json" = jsonencode({ statusCode = 200 }) }
}

resource "aws_api_gateway_method_response" "metadata" {
  rest_api_id         = aws_api_gateway_rest_api.this.id
  resource_id         = aws_api_gateway_resource.metadata.id
  http_method         = aws_api_gateway_method.metadata.http_method
  status_code         = "200"
  response_parameters = { for name in keys(local.cors_headers) : "method.response.header.${name}" => true }
}

resource "aws_api_gateway_integration_response" "metadata" {
  rest_api_id         = aws_api_gateway_rest_api.this.id
  resource_id         = aws_api_gateway_resource.metadata.id
  http_method         = aws_api_gateway_integration.metadata.http_method
  status_code         = aws_api_gateway_method_response.metadata.status_code
  response_templates  = { "application/json" = jsonencode(local.metadata) }
  response_parameters = { for name, value in local.cors_headers : "method.response.header.${name}" => value }
}
