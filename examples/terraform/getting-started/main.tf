# The smallest REST API with the authorizer. It needs no identity provider, because deploy.sh signs the token.

module "authorizer" {
  source               = "../../../terraform"
  name                 = "getting-started-authorizer"
  api                  = { type = "REST", id = aws_api_gateway_rest_api.this.id }
  accepted_issuers     = ["https://issuer.example"]
  accepted_audiences   = ["orders"]
  invalid_token_status = 401
  staged               = true
  strict               = true

  # With a real provider, leave these two lines out. The function then fetches the issuer's keys.
  jwks_pre_cached = jsonencode({ keys = [var.public_key] })
  jwks_fetch      = false
}

module "backend" {
  source        = "../backend"
  name          = "getting-started-backend"
  execution_arn = aws_api_gateway_rest_api.this.execution_arn
}

resource "aws_api_gateway_rest_api" "this" {
  name = "getting-started"
}

resource "aws_api_gateway_method" "this" {
  rest_api_id   = aws_api_gateway_rest_api.this.id
  resource_id   = aws_api_gateway_rest_api.this.root_resource_id
  http_method   = "GET"
  authorization = "CUSTOM"
  authorizer_id = module.authorizer.authorizer_id
}

resource "aws_api_gateway_integration" "this" {
  rest_api_id             = aws_api_gateway_method.this.rest_api_id
  resource_id             = aws_api_gateway_method.this.resource_id
  http_method             = aws_api_gateway_method.this.http_method
  type                    = "AWS_PROXY"
  integration_http_method = "POST"
  uri                     = module.backend.invoke_arn
}

resource "aws_api_gateway_deployment" "this" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  triggers    = { authorizer = module.authorizer.deployment_trigger }
  depends_on  = [aws_api_gateway_integration.this]

  lifecycle {
    create_before_destroy = true
  }
}

resource "aws_api_gateway_stage" "this" {
  rest_api_id   = aws_api_gateway_rest_api.this.id
  deployment_id = aws_api_gateway_deployment.this.id
  stage_name    = "prod"
}

output "url" {
  value = aws_api_gateway_stage.this.invoke_url
}
