# A WebSocket API. A browser cannot set headers on a WebSocket, so the token comes as a subprotocol:
# new WebSocket(url, ["bearer", token]). The backend answers $connect with the subprotocol "bearer".

module "authorizer" {
  source             = "../../../terraform"
  name               = "example-websocket-authorizer"
  api                = { type = "WEBSOCKET", id = aws_apigatewayv2_api.this.id }
  staged             = true
  strict             = true
  accepted_issuers   = [var.issuer]
  accepted_audiences = [var.audience]
  token_sources      = ["header:Sec-WebSocket-Protocol"]
}

module "backend" {
  source        = "../backend"
  name          = "example-websocket-backend"
  execution_arn = aws_apigatewayv2_api.this.execution_arn
}

resource "aws_iam_role_policy" "reply" {
  role = module.backend.role_name
  policy = jsonencode({
    Version   = "2012-10-17"
    Statement = [{ Effect = "Allow", Action = "execute-api:ManageConnections", Resource = "${aws_apigatewayv2_api.this.execution_arn}/*" }]
  })
}

resource "aws_apigatewayv2_api" "this" {
  name                       = "example-websocket"
  protocol_type              = "WEBSOCKET"
  route_selection_expression = "$request.body.action"
}

resource "aws_apigatewayv2_integration" "this" {
  api_id             = aws_apigatewayv2_api.this.id
  integration_type   = "AWS_PROXY"
  integration_method = "POST"
  integration_uri    = module.backend.invoke_arn
}

# Only $connect is authorized. Its context then comes with every message of the connection.
resource "aws_apigatewayv2_route" "this" {
  for_each = { "$connect" = "CUSTOM", "$default" = "NONE" }

  api_id             = aws_apigatewayv2_api.this.id
  route_key          = each.key
  target             = "integrations/${aws_apigatewayv2_integration.this.id}"
  authorization_type = each.value
  authorizer_id      = each.value == "CUSTOM" ? module.authorizer.authorizer_id : null
}

resource "aws_apigatewayv2_stage" "this" {
  api_id      = aws_apigatewayv2_api.this.id
  name        = "prod"
  auto_deploy = true
  depends_on  = [aws_apigatewayv2_route.this]
}

output "try_it" {
  value = "npx wscat -x hello -s bearer -s \"$TOKEN\" -c ${aws_apigatewayv2_stage.this.invoke_url}"
}
