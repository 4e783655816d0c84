# A REST API in front of an MCP server. Every call needs the scope `tools`, and the tool `refund` also `pay`.

locals {
  region     = split(":", aws_api_gateway_rest_api.this.execution_arn)[3]
  stage_url  = "https://${aws_api_gateway_rest_api.this.id}.execute-api.${local.region}.amazonaws.com/prod"
  public_url = var.public_url != null ? var.public_url : local.stage_url
  mcp_url    = "${local.public_url}/mcp"

  # The gateway cannot read the body. From this revision on, a server must refuse a body that its headers misdescribe.
  # So a call may be the refund unless they plainly say otherwise: not under an older revision, when one is missing, or
  # when the name is in base64. Such a client needs `pay` for all it does. Add a later revision once you have read it.
  may_be_refund = <<-EOT
    !(request.headers[?'mcp-protocol-version'].orValue('') in ['2026-07-28']) ||
    !request.headers[?'mcp-method'].orValue('').matches('^[A-Za-z/]+$') ||
    request.headers['mcp-method'] == 'tools/call' &&
      (!request.headers[?'mcp-name'].orValue('').matches('^[A-Za-z0-9_.-]+$') || request.headers['mcp-name'] == 'refund')
  EOT
}

module "authorizer" {
  source               = "../../../terraform"
  name                 = "example-mcp-authorizer"
  api                  = { type = "REST", id = aws_api_gateway_rest_api.this.id }
  staged               = true
  accepted_issuers     = [var.issuer]
  accepted_audiences   = [local.mcp_url]
  invalid_token_status = 401

  # With a cache the gateway would demand each of these headers, and many calls have no name.
  cache_ttl     = 0
  request_facts = ["header:MCP-Protocol-Version", "header:Mcp-Method", "header:Mcp-Name"]
  route_rules = [
    { route = "ANY /mcp", name = "tools", scopes = ["tools"] },
    { route = "ANY /mcp", name = "refund", scopes = ["pay"], when = local.may_be_refund },
  ]
}

resource "aws_api_gateway_rest_api" "this" {
  name = "example-mcp"
}

resource "aws_api_gateway_resource" "mcp" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  parent_id   = aws_api_gateway_rest_api.this.root_resource_id
  path_part   = "mcp"
}

resource "aws_api_gateway_method" "mcp" {
  rest_api_id   = aws_api_gateway_rest_api.this.id
  resource_id   = aws_api_gateway_resource.mcp.id
  http_method   = "ANY"
  authorization = "CUSTOM"
  authorizer_id = module.authorizer.authorizer_id
}

# The gateway waits for a whole response. For a server that streams, set response_transfer_mode.
resource "aws_api_gateway_integration" "mcp" {
  rest_api_id             = aws_api_gateway_rest_api.this.id
  resource_id             = aws_api_gateway_resource.mcp.id
  http_method             = aws_api_gateway_method.mcp.http_method
  type                    = "HTTP_PROXY"
  integration_http_method = "ANY"
  uri                     = var.server_url
}

resource "aws_api_gateway_deployment" "this" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  triggers = {
    authorizer = module.authorizer.deployment_trigger
    answers    = jsonencode([var.server_url, local.metadata, local.challenges])
  }
  depends_on = [aws_api_gateway_integration.mcp, aws_api_gateway_integration_response.metadata, aws_api_gateway_gateway_response.this]

  lifecycle {
    create_before_destroy = true
  }
}

resource "aws_api_gateway_stage" "this" {
  rest_api_id   = aws_api_gateway_rest_api.this.id
  deployment_id = aws_api_gateway_deployment.this.id
  stage_name    = "prod"
}

output "mcp_url" {
  value = local.mcp_url
}
