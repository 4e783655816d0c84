# A private REST API, with the authorizer in the same VPC so that it can reach a private issuer.

module "authorizer" {
  source             = "../../../terraform"
  name               = "example-private-authorizer"
  api                = { type = "REST", id = aws_api_gateway_rest_api.this.id }
  staged             = true
  strict             = true
  accepted_issuers   = [var.issuer]
  accepted_audiences = [var.audience]
  vpc                = { subnet_ids = var.network.subnet_ids, security_group_ids = [aws_security_group.authorizer.id] }
}

module "backend" {
  source        = "../backend"
  name          = "example-private-backend"
  execution_arn = aws_api_gateway_rest_api.this.execution_arn
}

resource "aws_security_group" "authorizer" {
  name_prefix = "example-authorizer-"
  vpc_id      = var.network.vpc_id

  egress {
    description = "Key fetches"
    protocol    = "tcp"
    from_port   = 443
    to_port     = 443
    cidr_blocks = ["0.0.0.0/0"]
  }
}

resource "aws_security_group" "endpoint" {
  name_prefix = "example-endpoint-"
  vpc_id      = var.network.vpc_id

  ingress {
    description = "Clients in the VPC"
    protocol    = "tcp"
    from_port   = 443
    to_port     = 443
    cidr_blocks = [var.network.cidr]
  }
}

resource "aws_vpc_endpoint" "this" {
  vpc_id             = var.network.vpc_id
  service_name       = "com.amazonaws.${var.network.region}.execute-api"
  vpc_endpoint_type  = "Interface"
  subnet_ids         = var.network.subnet_ids
  security_group_ids = [aws_security_group.endpoint.id]
}

resource "aws_api_gateway_rest_api" "this" {
  name = "example-private"

  endpoint_configuration {
    types            = ["PRIVATE"]
    vpc_endpoint_ids = [aws_vpc_endpoint.this.id]
  }
}

# This Allow admits whatever the authorizer does not explicitly deny, which is why it always does.
resource "aws_api_gateway_rest_api_policy" "this" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  policy = jsonencode({
    Version = "2012-10-17"
    Statement = [
      for effect, test in { Allow = "StringEquals", Deny = "StringNotEquals" } : {
        Effect                    = effect
        Principal                 = "*"
        Action                    = "execute-api:Invoke"
        Resource                  = "${aws_api_gateway_rest_api.this.execution_arn}/*"
        Condition                 = { (test) = { "aws:SourceVpce" = aws_vpc_endpoint.this.id } }
      }
    ]
  })
}

resource "aws_api_gateway_method" "root" {
  rest_api_id   = aws_api_gateway_rest_api.this.id
  resource_id   = aws_api_gateway_rest_api.this.root_resource_id
  http_method   = "GET"
  authorization = "CUSTOM"
  authorizer_id = module.authorizer.authorizer_id
}

resource "aws_api_gateway_integration" "root" {
  rest_api_id             = aws_api_gateway_method.root.rest_api_id
  resource_id             = aws_api_gateway_method.root.resource_id
  http_method             = aws_api_gateway_method.root.http_method
  type                    = "AWS_PROXY"
  integration_http_method = "POST"
  uri                     = module.backend.invoke_arn
}

resource "aws_api_gateway_deployment" "this" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  triggers    = { authorizer = module.authorizer.deployment_trigger, endpoint = aws_vpc_endpoint.this.id }
  depends_on  = [aws_api_gateway_integration.root, aws_api_gateway_rest_api_policy.this]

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
  description = "From inside the VPC."
  value       = "curl -i -H \"Authorization: Bearer $TOKEN\" https://${aws_api_gateway_rest_api.this.id}-${aws_vpc_endpoint.this.id}.execute-api.${var.network.region}.amazonaws.com/prod"
}
